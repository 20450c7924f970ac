import pytest

from off_road_tracking.cli.main import main


def test_the_help_keeps_the_capitals_of_names(capsys):
    with pytest.raises(SystemExit):
        main(["urdf", "--help"])
    assert "Print the vehicle's URDF." in capsys.readouterr().out
