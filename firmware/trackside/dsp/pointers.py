"""Viper's pointer types, so that the kernels' annotations also mean something elsewhere."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    ptr16 = array[int]
    ptr32 = array[int]
else:
    ptr16 = ptr32 = array
