"""Every command and option, in the words of `--help`."""

from argparse import SUPPRESS, Action, _SubParsersAction

from trackside_dev.markdown import code, table
from trackside_lab.cli.main import COMMANDS, build_parser

_LEAST_SHARED = 5  # options that are worth a link to an earlier command, instead of a repeat


def commands() -> str:
    options = {name: _options(name) for name in COMMANDS}
    summaries = ([f"[`{name}`](#{name})", _capital(what)] for name, (what, _) in COMMANDS.items())
    text = table(["Command", "What it does"], summaries)
    earlier: list[str] = []
    for name, rows in options.items():
        text += f"\n### {name}\n\n```console\n{COMMANDS[name][1]}\n```\n\n"
        for other in earlier:
            shared = [row for row in rows if row in options[other]]
            if len(shared) >= _LEAST_SHARED:
                names = code(usage.strip("`").split()[0] for usage, _ in shared)
                text += f"As for [`{other}`](#{other}): {names}.\n\n"
                rows = [row for row in rows if row not in shared]
        text += table(["Option", "Meaning"], rows)
        earlier.append(name)
    return text


def _options(name: str) -> list[tuple[str, str]]:
    [chooser] = [a for a in build_parser(name)._actions if isinstance(a, _SubParsersAction)]
    actions: list[Action] = chooser.choices[name]._actions
    return [
        (f"`{_usage(action)}`", (action.help or "") % vars(action))
        for action in actions
        if action.dest != "help" and action.help != SUPPRESS
    ]


def _usage(action: Action) -> str:
    choices = "|".join(map(str, action.choices or ()))
    value = "" if action.nargs == 0 else action.metavar or choices or action.dest.upper()
    return " ".join(filter(None, [*action.option_strings[-1:], str(value)]))


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
