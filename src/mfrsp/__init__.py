"""Size, route and schedule a fleet of mobile facilities under uncertain demand."""

import lazy_loader

__version__ = "0.2.0"

# The names of __init__.pyi load on first use, so that `mfrsp --help` and light workflow jobs skip
# numba and Pyomo.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
