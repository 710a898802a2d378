import re
from collections import Counter

from tests.support import ROOT

PACKAGE = ROOT / "rte_maint"
MODULES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})


def test_imports_point_down_the_table_in_the_manual():
    table = (ROOT / "docs" / "architecture.md").read_text().split("| --- | --- |\n")[1]
    rows = [line.split("|")[1] for line in table.split("\n\n")[0].splitlines()]
    depths = {
        tuple(name.split("/")): depth
        for depth, row in enumerate(rows)
        for name in re.findall(r"`([\w/]*\w)", row)
    }

    def home(parts):
        """Its sub-folder, or else its folder or file."""
        return parts[:2] if PACKAGE.joinpath(*parts[:2]).is_dir() else parts[:1]

    for path in MODULES:
        importer = home(path.relative_to(PACKAGE).with_suffix("").parts)
        for name in re.findall(r"(?m)^ *from rte_maint\.([\w.]+)", path.read_text()):
            imported = home(tuple(name.split(".")))
            if importer[:1] != imported and imported[:1] != importer and importer != imported:
                assert depths[importer] < depths[imported], f"{path} imports {name}"


def test_no_folder_has_more_than_sixteen_modules():
    assert max(Counter(path.parent for path in MODULES).values()) <= 16
