"""Names for the array types that carry the numbers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.integer]
Flags = NDArray[np.bool_]
