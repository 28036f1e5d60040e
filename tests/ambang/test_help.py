import pkgutil

import pytest

from ambang import commands
from ambang.cli import main

NAMES = [module.name for module in pkgutil.iter_modules(commands.__path__)]


@pytest.mark.parametrize("words", [[], *([name] for name in NAMES)], ids=["ambang", *NAMES])
def test_every_command_has_help(words, capsys):
    with pytest.raises(SystemExit) as stopped:
        main([*words, "--help"])
    printed = capsys.readouterr().out
    assert stopped.value.code == 0
    assert all(name in printed for name in words or NAMES)
