from .method.times import residence_times as residence_times
from .reading import read_enrichment as read_enrichment
from .settings import ResidenceSettings as ResidenceSettings
