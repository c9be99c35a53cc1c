from .entry import BoxEntry as BoxEntry
from .entry import ProfileEntry as ProfileEntry
from .gathering import forest_of as forest_of
from .method.gradient import gradient_flux as gradient_flux
from .settings import GradientSettings as GradientSettings
