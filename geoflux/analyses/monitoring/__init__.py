"""When, where and how much a site emits, from fixed sensors. __init__.pyi lists what others may use."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
