"""The models: what each declares, its terms, the cost of a plan under it, and its worst case."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
