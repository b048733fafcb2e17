"""Builds the Cython modules. The metadata is in pyproject.toml.

LCP_CHECKED=1 turns on bounds checks and AddressSanitizer, for `make fuzz`.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("LCP_CHECKED") == "1"

if sys.platform == "win32":
    compile_flags, link_flags = ["/O2"], []
elif CHECKED:
    link_flags = ["-fsanitize=address"]
    compile_flags = ["-O1", "-g", "-D_GLIBCXX_ASSERTIONS", *link_flags]
else:
    # Fused multiply-adds round another way, so alignments would differ between processors.
    compile_flags, link_flags = ["-O3", "-g0", "-ffp-contract=off"], []

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    )
    for source in sorted(Path("lcp_cy").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": not CHECKED,
        },
    ),
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
)
