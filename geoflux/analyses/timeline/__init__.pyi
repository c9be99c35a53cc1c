from .gathering import gases_of as gases_of
from .gathering import site_timeline as site_timeline
from .gathering import timeline_of as timeline_of
from .result import REST_OF_SITE as REST_OF_SITE
from .result import Round as Round
from .result import Timeline as Timeline
