"""The bundled example of a fleet."""

import pytest
from click.testing import CliRunner

import asco
from asco.cli.main import main
from asco.examples import fleet


@pytest.mark.parametrize("name", ["fleet.json", "fleet.xlsx"])
def test_it_is_written_whole(name, tmp_path):
    assert CliRunner().invoke(main, ["example", "fleet", "-o", str(tmp_path / name)]).exit_code == 0
    assert asco.read(tmp_path / name) == fleet()


def test_it_shows_every_field_and_a_saving():
    instance = fleet()
    assert {"cores", "weight", "series", "energy_use", "carbon_price"} < {*instance.fleet_fields}
    result = asco.solve(instance, method="cpsat")
    assert (result.status, result.admitted) == ("optimal", instance.total_weight)
    assert result.carbon < result.baseline_carbon
