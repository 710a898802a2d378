import re

from tests.support import ROOT


def test_imports_point_down_the_table_in_the_manual():
    table = (ROOT / "docs" / "architecture.md").read_text().split("| --- | --- |\n")[1]
    rows = [line.split("|")[1] for line in table.split("\n\n")[0].splitlines()]
    depths = {name: depth for depth, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    package = ROOT / "rte_maint"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        importer = path.relative_to(package).parts[0].removesuffix(".py")
        imports = re.findall(r"(?m)^ *from rte_maint\.(\w+)", path.read_text())
        for imported in set(imports) - {importer}:
            assert depths[importer] < depths[imported], f"{path} imports {imported}"
