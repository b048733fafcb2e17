"""The methods of training a translator. `table` lists them, and `plain.Method` says what one gives."""

from .keywords import prepare
from .plain import Method
from .table import METHODS, MethodSpec, method_named

__all__ = ["METHODS", "Method", "MethodSpec", "method_named", "prepare"]
