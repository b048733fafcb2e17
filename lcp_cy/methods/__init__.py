"""The two methods of training a translator. `method.Method` says what one gives, and `table` lists them."""

from .architectures import ARCHITECTURES, Architecture
from .method import Method
from .preparing import prepare
from .table import METHODS, MethodSpec, method_named, retired

__all__ = [
    "ARCHITECTURES",
    "METHODS",
    "Architecture",
    "Method",
    "MethodSpec",
    "method_named",
    "prepare",
    "retired",
]
