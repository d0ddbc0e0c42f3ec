"""What goes into a solve and what comes out of it."""

import sys

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# An `Instance` pickled by version 0.1.0 looks for `Depot` and `VehicleType` in these modules.
sys.modules[f"{__name__}.depot"] = sys.modules[f"{__name__}.vehicle_type"] = sys.modules[__name__]
