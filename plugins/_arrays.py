"""The type of the arrays that the formulations pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
