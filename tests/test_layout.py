import ast
import graphlib
import inspect
import re
from collections import Counter

import rte_maint
from tests.support import ROOT

PACKAGE = ROOT / "rte_maint"
MODULES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})


def test_imports_point_down_the_table_in_the_manual():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("| --- | --- |\n")[1]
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
        for name in re.findall(r"(?m)^ *from rte_maint\.([\w.]+)", path.read_text("utf-8")):
            imported = home(tuple(name.split(".")))
            if importer[:1] != imported and imported[:1] != importer and importer != imported:
                assert depths[importer] < depths[imported], f"{path} imports {name}"


def test_no_folder_has_more_than_sixteen_modules():
    assert max(Counter(path.parent for path in MODULES).values()) <= 16


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for types alone, count too."""
    names, imports = set(map(module_name, MODULES)), {}
    for path in MODULES:
        found = imports[module_name(path)] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level and node.module != "rte_maint", path
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                found.update(one if one in names else node.module for one in inner)
    assert set(graphlib.TopologicalSorter(imports).static_order()) >= names


def test_all_that_is_public_lists_its_parameters():
    for name in rte_maint.__all__:
        public = getattr(rte_maint, name)
        members = vars(public).items() if inspect.isclass(public) else [(name, public)]
        for key, member in members:
            is_documented = name != "Instance" or key == "with_objective"
            if inspect.isfunction(member) and not key.startswith("_") and is_documented:
                documented = re.findall(r"(?m)^\**(\w[\w, ]*)(?: :|$)", inspect.getdoc(member))
                listed = {word for line in documented for word in line.split(", ")}
                assert inspect.signature(member).parameters.keys() - {"self"} <= listed, (name, key)
