"""Whether a cell says that its reading is estimated."""

import re

from gasclean_core.parse.text import words_of

_YES = re.compile(r"y|yes|t|true|1( 0)?|x|ja?|oui|waar|wahr|vrai|si")
_NO = re.compile(
    r"|n|no|f|false|0( 0)?|a|act|actual.*|nee|nein|non|onwaar|falsch|faux|n ?a|nan|none"
    r"|reale?|effettiv[ao]"
)
_ESTIMATE = re.compile(
    r"^(e|est)$|(?<!not )(?<!non )(?<!no )\b(estim|geschat|schatzung|ersatzwert|stimat)"
)
# The first word decides: "Actual (replaces estimate)" and "Corrects estimate" are real reads.
_ACTUAL = re.compile(
    r"(actual|real|reel(le)?|effettiv[ao]|measured|mesure|gemeten|werkelijk|abgelesen"
    r"|replac\w+|correct(s|ing|ion)|supersed\w+|true ?up)\b(?! (read(ing)? )?(not|un)\w*)"
)


def says_estimated(text: str, *, is_flag: bool) -> bool | None:
    """In a column that `is_flag`, such as `estimated`, a yes counts too, and None is unclear."""
    words = words_of(text)
    if _ACTUAL.match(words):
        return False
    if _ESTIMATE.search(words) or (is_flag and _YES.fullmatch(words)):
        return True
    return None if is_flag and not _NO.fullmatch(words) else False
