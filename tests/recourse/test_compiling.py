import re
from pathlib import Path

import mfrsp
from mfrsp.recourse.compiling import source_hash


def test_an_edit_in_a_subfolder_retires_the_compiled_kernels(tmp_path):
    (tmp_path / "flows").mkdir()
    (tmp_path / "kernel.py").write_text("one = 1")
    (tmp_path / "flows" / "routine.py").write_text("two = 2")
    before = source_hash(tmp_path)
    (tmp_path / "flows" / "routine.py").write_text("two = 3")
    assert source_hash(tmp_path) != before


def test_no_routine_lies_outside_the_hashed_folder():
    """Numba itself watches a kernel's own file, but not those of the routines that it calls."""
    package = Path(mfrsp.__file__).parent
    homes = {
        path.relative_to(package).parts[0]
        for path in package.rglob("*.py")
        if re.search(r"^@(routine|inlined|allocator)", path.read_text("utf-8"), re.MULTILINE)
    }
    assert homes == {"recourse"}
