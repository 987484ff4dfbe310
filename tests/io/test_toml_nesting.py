"""The limit on a study's depth meets every long key, and nothing that only looks like one."""

import tomllib

import pytest

from bayesfrac import InputError
from bayesfrac.io.study.schema import read_assignments, read_toml

DOTTED = "a" + ".a" * 30
BEFORE_A_KEY = [
    "",
    "[",
    "[[",
    "x = {",
    "x = { y = 1.5, ",
    "x = [1, { ",
    'x = { y = "#", ',
    'x = { y = "\\"", ',
    'x = { y = "\\\\", ',
    "x = { y = '\\', ",
    'x = { y = """a"""", ',
    "x = { y = '''a''''', ",
    'x = { y = "", ',
    '# it\'s """\n',
    "x = \"'''\"\r\n",
    '"=,".',
]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "study.toml").write_bytes(text.encode())
        return read_toml(tmp_path / "study.toml")[0]

    return read


@pytest.mark.parametrize("part", ["a", '"a"', " 'a' ", "\t1", '""'])
@pytest.mark.parametrize("before", BEFORE_A_KEY)
def test_a_long_key_is_refused_before_it_is_parsed(read, before, part):
    # The key has no value, so the parser would object to the syntax instead.
    with pytest.raises(InputError, match="nested more than 20 deep"):
        read(before + ".".join([part] * 30))


@pytest.mark.parametrize(
    "text",
    [
        f'title = """\n{DOTTED}\n{"Stop. " * 30}\n"""',
        f"title = '''\n{DOTTED} = 1\n'''",
        f'title = """"a" ""b"" \\"""\\\n{DOTTED}"""',
        f'title = "\\" {DOTTED}"',
        f"'{DOTTED}' = 1",
        f"x = 1  # {DOTTED}",
        f"x = [\n{'1.5, ' * 30}\n]",
        "x = [\n" + "1.5\n," * 30 + "]",
        "a" + ".a" * 19 + " = 1.5",
    ],
)
def test_other_full_stops_are_no_nesting(read, text):
    assert read(text) == tomllib.loads(text)


@pytest.mark.parametrize("title", [DOTTED, "Wait" + "." * 30, "It broke. " * 30 + "End"])
def test_a_title_on_the_command_line_may_have_full_stops(title):
    assert read_assignments([f"title={title}"]) == {"title": title}
