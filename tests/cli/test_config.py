import click
import pytest
from click.testing import CliRunner

from epimonitor.cli import check
from epimonitor.cli.config import with_config
from epimonitor.cli.main import main

COUNTS = "when,dep,a,b\n2021-03-01,75,1,10\n2021-03-01,13,2,20\n2021-03-02,75,3,30\n2021-03-02,13,4,40\n"
CONFIG = """
format_version = 1
as_of = 2021-03-01
column = { date = "when", positives = "a", admissions = "b" }
where = { dep = 75 }

[check]
csv = true
"""


@pytest.fixture
def run(tmp_path):
    def invoke(config, *arguments, program=main):
        (tmp_path / "options.toml").write_text(config)
        return CliRunner().invoke(program, [*arguments, "--config", str(tmp_path / "options.toml")], input=COUNTS)

    return invoke


def test_options_come_from_the_file(run):
    assert run(CONFIG, "check", "-").stdout == "date,positives,admissions\n2021-03-01,1,10\n"


def test_the_command_line_wins_name_by_name(run):
    result = run(CONFIG, "check", "-", "--where", "dep=13", "--column", "positives=a+b", "--as-of", "2021-03-02")
    assert result.stdout == "date,positives,admissions\n2021-03-01,22,20\n2021-03-02,44,40\n"


def test_one_file_serves_commands_that_it_knows_nothing_of(run):
    @click.command()
    @click.option("--days-ahead", "horizon", type=int)
    @click.option("--weekday/--no-weekday", default=True)
    def project(horizon, weekday):
        click.echo(f"{horizon} {weekday}")

    program = click.Group(commands=[with_config(project), with_config(check.command)])
    config = "days-ahead = 14\nno_weekday = true\n" + CONFIG
    assert run(config, "project", program=program).stdout == "14 False\n"
    assert run(config, "project", "--weekday", "--days-ahead", "7", program=program).stdout == "7 True\n"
    assert run(config, "check", "-", program=program).exit_code == 0


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("incomplete_day = 2", "Did you mean 'incomplete-days'"),
        ("[check]\ncvs = true", "options.toml, [check]: 'cvs'"),
        ("incomplete-days = 1.5", "options.toml: 'incomplete-days'"),
        ('strict = "no"', "true or false"),
        ("format_version = 2", "format_version '2'"),
        ("by = region", "not valid TOML"),
    ],
)
def test_a_wrong_file_is_refused(run, config, message):
    result = run(config, "check", "-")
    assert result.exit_code == 2
    assert message in result.stderr
