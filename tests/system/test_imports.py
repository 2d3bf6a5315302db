from graphlib import TopologicalSorter

import grimp


def test_no_module_imports_itself_by_way_of_others():
    """lint-imports compares siblings, so it misses a circle through a package's `__init__`."""
    graph = grimp.build_graph("kappakeep", "kappakeep_service", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "kappakeep_service.cli.commands" in imports["kappakeep_service.cli"]
    TopologicalSorter(imports).prepare()  # Its CycleError names the circle.
