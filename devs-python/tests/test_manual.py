import re

import pytest


@pytest.mark.filterwarnings("error::devs.ModelWarning")
def test_the_examples_run(root):
    blocks = re.findall(
        r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL
    )
    names = {}
    for block in blocks:
        exec(block, names)  # noqa: S102
    (processor,) = (block for block in blocks if block.startswith("class Processor"))
    assert len(processor.splitlines()) <= 20
