import ast
from pathlib import Path

import pytest

import planner

LAYERS = {
    "sky": 0,
    "inputs": 0,
    "flux": 1,
    "telescope": 2,
    "planning": 3,
    "reduction": 3,
    "report": 4,
    "api": 5,
    "cli": 6,
}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_flow_one_way(layer):
    imported = {
        node.module.split(".")[1]
        for path in (Path(planner.__file__).parent / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("planner.")
    }
    assert layer in imported
    assert {name for name in imported - {layer} if LAYERS.get(name, -1) >= LAYERS[layer]} == set()
