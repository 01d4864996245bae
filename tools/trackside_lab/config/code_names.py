"""Names of the codes and transmitter types, in Cyrillic and Latin."""

from trackside.codes import KPT5, KPT7, KZH, ZH, Z

CODE_LATIN = {Z: "Z", ZH: "ZH", KZH: "KZH"}
CODE_TITLES = {Z: "З", ZH: "Ж", KZH: "КЖ"}
TYPE_LATIN = {KPT5: "kpt5", KPT7: "kpt7"}
TYPE_TITLES = {KPT5: "КПТ-5", KPT7: "КПТ-7"}

# What a user may type.
CODES = {name: code for names in (CODE_LATIN, CODE_TITLES) for code, name in names.items()}
TYPES = {name: kpt for names in (TYPE_LATIN, TYPE_TITLES) for kpt, name in names.items()}
CARRIERS_HZ = {"25": 25, "50": 50, "75": 75}
