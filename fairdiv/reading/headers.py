"""What a column's header says that it holds."""

import re
from collections.abc import Sequence

from fairdiv.reading.labels import key_of
from fairdiv.reading.table import Column

# Each in order of preference. The second list of a pair has words that often mean something else,
# such as a wide table's item "Paper", so the cells must bear them out.
PERSON_NAMES = (
    *("person", "user", "student", "respondent", "response", "participant", "applicant"),
    *("candidate", "agent", "buyer", "bidder", "customer", "employee", "member", "id", "uid"),
    *("name", "fullname", "email", "emailaddress"),
)
LIKELY_PERSON_NAMES = (
    *("reviewer", "referee", "pcmember", "pc", "pupil", "learner", "child", "camper", "voter"),
    *("attendee", "delegate", "volunteer", "worker", "staff", "player", "resident", "who"),
)
ITEM_NAMES = (
    *("item", "movie", "film", "course", "product", "good", "seat", "slot", "job", "object"),
    *("resource", "option", "book", "project", "title"),
)
LIKELY_ITEM_NAMES = (
    *("paper", "submission", "proposal", "club", "activity", "topic", "workshop", "session"),
    *("shift", "module", "elective", "seminar", "trip", "task", "alternative", "choice"),
    *("placement", "subject", "section", "supervisor", "lab", "room", "school", "class"),
)
VALUE_NAMES = ("value", "rating", "score", "valuation", "utility", "preference", "bid", "points")
LIKELY_VALUE_NAMES = ("pref", "interest", "affinity", "stars", "vote", "answer", "willingness")
SUPPLY_NAMES = ("supply", "supplies", "capacity", "seat", "quantity", "unit", "stock", "count")
LIKELY_SUPPLY_NAMES = ("capacities", "place", "space", "spot", "quota", "cap", "qty")

# Single words, as `word_set` gives them, in the headers of lists of known names.
ID_WORDS = frozenset({"id", "uid", "name", "fullname", "email", "emailaddress"})
PERSON_WORDS = frozenset({*PERSON_NAMES, *LIKELY_PERSON_NAMES, "people"}) - ID_WORDS
ITEM_WORDS = frozenset({*ITEM_NAMES, *LIKELY_ITEM_NAMES, "classes", "activities", "bundle"})
ITEM_WORDS -= {"title", "choice"}
LIST_WORDS = PERSON_WORDS | ITEM_WORDS | ID_WORDS | {"clash", "conflict"}

_ENDINGS = ("id", "", "s", "name", "number", "no")
_TRAITS_AND_SUMMARIES = re.compile(
    r"age|timestamp|year|zip|zipcode|total|sum|average|avg|mean|gender|sex|total(score|points)"
    r"|c?gpa|yeargroup|(school|study|birth)year|yearofstudy|postcode|dob|dateofbirth"
    r"|(max|min)(imum)?(items|courses|papers|load)"
)
_LIKELY_TRAITS = re.compile(
    r"grade( level)?|class|semester|cohort|merit( rank)?|index|(\w+ )*(phone|mobile|telephone)"
)
_NUMBERS_OF_PEOPLE = re.compile(r"(\w+ )*(id|nr|no|number|num|roll|matric\w*|#)|s n")
_TALLIES = re.compile(
    r"n|freq(uency)?|(head ?)?counts?|total|((n|no|num|number)( of)? )?(people|applicants|cases)"
)
_ANSWERS = "rating|review|answer|response|vote|click|view|play|item|movie|film"
_COUNTS_OF_ANSWERS = re.compile(
    rf"(n|no|num|number|count|total|#)( of)?( \w+)? (({_ANSWERS})s|rated|answered|seen)"
    rf"|({_ANSWERS})s? count"
)
_RANKS = re.compile(
    r"\w*rank(ing|s|ed)?|priority|(preference|choice)?order|position|place|choice(no|number)?"
)
_CONFLICTS = re.compile(r"(is|has|in)?(conflict(s|ed|ofinterest|type)?|coi|forbidden|ineligible)")
_ALLOWED = r"(eligib\w+|allowed|permitted|qualified)"
_FORBIDDEN = re.compile(
    r"\b(conflict\w*|coi|veto\w*|exclu(de|sion)\w*|forbidden|banned|barred|blocked|ineligible"
    rf"|unavailable|never|cannot|not {_ALLOWED})\b"
)
_TIMES = re.compile(
    r"timestamp|(start|end|completion|submission|lastmodified|recorded)?(time|date)|submitted(at|on)?"
    r"|zeitstempel|horodateur|marcatemporal|tijdstempel|carimbodedatahora"
)
_SUMMARIES = ("total", "totals", "grand total", "sum", "average", "avg", "mean", "median", "count")
_UNITS = "supply|supplies|seats|places|spaces|spots|slots|quantity|quota|limit"
_HEADS = "size|students|pupils|people|participants"
_CAPACITY = re.compile(
    rf"((max|maximum|total|available|number of|no of|#) )*({_UNITS})( available)?|maximum"
    rf"|(max|maximum) (\w+ ){{0,2}}({_HEADS})|(\w+ )?capacit(y|ies)( \w+)?|kapazität|plätze"
)
_MINIMUM = re.compile(rf"minimum|(min|minimum) (\w+ ){{0,2}}({_UNITS}|{_HEADS}|capacity)")
_REMARKS = re.compile(r"\b(comments?|notes?|remarks?|feedback|consent|permission|anything else)\b")
_SOMEBODY_ELSE = re.compile(
    r"\b(parent|guardian|carer|mother|father|teacher|tutor|supervisor|advis[eo]r|friend|partner"
    r"|contact|school|project|course|club|team|group|class|item|file|preferred|nick|middle)"
)
_NAME_PARTS = (
    re.compile(r"(\w+ )*(first|given|fore) ?names?|first|vorname|prénom"),
    re.compile(r"(\w+ )*((last|family) ?name|surname)|last|nachname|nom"),
)
_CLASSES = tuple(
    re.compile(
        rf"((what|which|is|your|current|school|child|pupil|student|s) )*({noun})( (are|is) .+ in)?"
    )
    for noun in (
        r"class( name)?|form( group| class)?|home ?room|tutor group|klasse?|classe",
        r"year( group| level)?|grade( level)?",
    )
)


def _plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def words_of(header: str) -> str:
    """Give a header's words in lower case, with one space between.

    >>> words_of("studentID"), words_of("Roll_No."), words_of("choice1")
    ('student id', 'roll no', 'choice 1')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", header)
    return " ".join(re.findall(r"[^\W_]+|#", spaced.casefold()))


def word_set(header: str) -> set[str]:
    """Give a header's words without numbers, each also without a plural's s.

    >>> sorted(word_set("studentID")), sorted(word_set("Clubs_2"))
    (['id', 'student'], ['club', 'clubs'])
    """
    words = [word for word in words_of(header).split() if word.isalpha()]
    return {*words, *(word.removesuffix("s") for word in words)}


def recognize(columns: Sequence[Column], names: Sequence[str]) -> Column | None:
    """Find a column with one of the usual names, such as ``user``, ``User ID`` or ``user_name``."""
    first = {_plain(column.heading): column for column in reversed(columns)}
    first |= {_plain(column.name): column for column in reversed(columns)}
    spellings = (name + ending for name in names for ending in _ENDINGS)
    return next((first[spelling] for spelling in spellings if spelling in first), None)


def _is_one_of(header: str, names: Sequence[str]) -> bool:
    plain = _plain(header)
    return any(plain.removesuffix(ending) in names for ending in _ENDINGS)


def names_people(header: str) -> bool:
    """Tell a header that people's ids usually have."""
    return _is_one_of(header, (*PERSON_NAMES, *LIKELY_PERSON_NAMES))


def names_items(header: str) -> bool:
    """Tell a header that items' ids usually have."""
    return _is_one_of(header, (*ITEM_NAMES, *LIKELY_ITEM_NAMES))


def names_values(header: str) -> bool:
    """Tell a header that values usually have."""
    return _is_one_of(header, (*VALUE_NAMES, *LIKELY_VALUE_NAMES))


def is_usual(header: str) -> bool:
    """Tell a header of people, items, values or supplies from a cell of data or of a title."""
    names = (*ITEM_NAMES, *LIKELY_ITEM_NAMES, *VALUE_NAMES, *SUPPLY_NAMES, *LIKELY_SUPPLY_NAMES)
    return names_people(header) or _is_one_of(header, names)


def is_capacity(label: str) -> bool:
    """Tell the label of a row of supplies. ``Max`` alone is somebody's name."""
    return bool(_CAPACITY.fullmatch(words_of(label))) and not is_minimum(label)


def counts_people(header: str) -> bool:
    """Tell the header of how many people a row stands for, such as ``Freq``."""
    return bool(_TALLIES.fullmatch(words_of(header)))


def counts_answers(column: Column) -> bool:
    """Tell a header such as ``n_ratings``."""
    return bool(_COUNTS_OF_ANSWERS.fullmatch(words_of(column.heading)))


def is_minimum(label: str) -> bool:
    """Tell the label of a row of the fewest units to hand out."""
    return bool(_MINIMUM.fullmatch(words_of(label)))


def is_summary(label: object) -> bool:
    """Tell the label of a row or column such as ``Total``."""
    return key_of(label).rstrip(":") in _SUMMARIES


def is_unnamed(column: Column) -> bool:
    """Tell an empty header, or the one that pandas gives in its place."""
    return _plain(column.name) in ("", "unnamed0")


def is_trait_or_summary(column: Column) -> bool:
    """Tell numbers that describe a person or sum up a row, and so value nothing."""
    return bool(_TRAITS_AND_SUMMARIES.fullmatch(_plain(column.heading)))


def is_likely_trait(column: Column) -> bool:
    """Tell a header such as ``Class`` or ``Phone``, which an item could have too."""
    return bool(_LIKELY_TRAITS.fullmatch(words_of(column.heading)))


def is_number_of_person(column: Column) -> bool:
    """Tell a header such as ``Roll No.`` or ``Employee ID``."""
    return bool(_NUMBERS_OF_PEOPLE.fullmatch(words_of(column.heading)))


def is_rank(column: Column) -> bool:
    """Tell numbers of which the lowest is usually the best."""
    return bool(_RANKS.fullmatch(_plain(column.heading)))


def marks_pairs(column: Column) -> bool:
    """Tell a header such as ``conflict`` or ``eligible``, which says nothing else."""
    allowed = re.fullmatch(rf"(is )?{_ALLOWED}", words_of(column.heading))
    return bool(allowed or _CONFLICTS.fullmatch(_plain(column.heading)))


def forbids(header: str) -> bool:
    """Tell a header under which a yes forbids a pair, such as ``Not eligible``."""
    return bool(_FORBIDDEN.search(words_of(header)))


def allows(header: str) -> bool:
    """Tell a header under which a yes allows a pair, such as ``Qualified to teach``."""
    return bool(re.search(rf"\b{_ALLOWED}\b", words_of(header))) and not forbids(header)


def is_time(column: Column) -> bool:
    """Tell when a form was filled in."""
    return bool(_TIMES.fullmatch(_plain(column.heading if column.aside else column.name)))


def is_remark(column: Column) -> bool:
    """Tell comments and consents, which forms ask for beside the wishes."""
    return bool(_REMARKS.search(words_of(column.heading)))


def asks_who(column: Column) -> bool:
    """Tell a question for one's own name, address or number, such as ``Your e-mail``."""
    words = words_of(column.heading)
    asks = re.search(r"\b(name|e ?mail|user ?name|login|net ?id)\b", words)
    whose = not _SOMEBODY_ELSE.search(re.sub(r"\bschool (?=e ?mail)", "", words))
    return whose and bool(asks or names_people(column.heading)) and name_part(column) is None


def is_name(column: Column) -> bool:
    """Tell a question for one's own whole name from one for an address or a login."""
    words = words_of(column.heading)
    return asks_who(column) and not re.search(r"mail|user|login|\b(id|no|number)\b", words)


def class_rank(column: Column) -> int | None:
    """Give 0 for somebody's class at school, 1 for their year, and ``None`` for anything else."""
    words = words_of(column.heading)
    return next((rank for rank, pattern in enumerate(_CLASSES) if pattern.fullmatch(words)), None)


def name_part(column: Column) -> int | None:
    """Give 0 for a first name, 1 for a last name, and ``None`` for anything else."""
    words = words_of(column.heading)
    parts = (part for part, pattern in enumerate(_NAME_PARTS) if pattern.fullmatch(words))
    return None if _SOMEBODY_ELSE.search(words) else next(parts, None)
