"""Telling which of Windows' code pages a text is in, by the letters that each would give.

A log may have only a word or two outside ASCII, which is too little for statistical detectors.
"""

import re

_SIGNS = "°º²Ø€§µ±×·©®™«»“”„‘’‚–—…•\xa0\xad"  # noqa: RUF001
_WESTERN = (
    "äöüßé", "àâçéèêëîïôœùûü", "áéíóúñüª¡¿", "áàâãçéêíóôõúª", "àèéìòù", "åäöé", "åæøé",
    "áðéíóúýþæö", "àçèéíïòóúü", "äõöüšž",
)  # fmt: skip
_ALPHABETS = {
    "cp1250": (
        "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ",
    ),
    "cp1254": ("âçğıİöşü",),
}  # fmt: skip
_WORDS = {  # of logs, whose bytes would also pass for Western letters
    "cp1250": r"\bčas|počet|počít|spotřeb|\bidő|hőmérs|wnętrz|stężen|wilgotność|dzień|ciepł",
    "cp1254": r"sıcakl|\bkişi|sayısı",  # noqa: RUF001
}
_SCRIPTS = {"cp1251": "[\u0410-\u044f\u0401\u0451\u0404-\u0407\u0454-\u0457]+", "cp1253": "[Ά-ώ]+"}
_EVERYDAY = {  # the two-byte codes of signs and of common characters
    "cp932": rb"[\x81-\x98].",
    "cp949": rb"[\xa1-\xa3\xa7\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}


def code_page(sample: bytes) -> str | None:
    """The page in which `sample` reads as one language. Windows-1252 wins any tie."""
    for page, telling in _WORDS.items():
        if re.search(telling, sample.decode(page, "replace").lower()):
            return page
    if any(_is_spelt_with(sample, "cp1252", letters) for letters in _WESTERN):
        return None
    fitting = [
        *(
            p
            for p, alphabets in _ALPHABETS.items()
            if any(_is_spelt_with(sample, p, a) for a in alphabets)
        ),
        *(page for page, word in _SCRIPTS.items() if _is_in_script(sample, page, word)),
    ]
    shares = {page: _everyday_share(sample, page) for page in _EVERYDAY}
    best = max(shares, key=shares.__getitem__)
    if shares[best] == 1 or (shares[best] > 0.8 and not fitting):
        return best
    return fitting[0] if fitting else None


def _is_spelt_with(sample: bytes, page: str, letters: str) -> bool:
    if re.search(rb"[\x80-\xff]{4}", sample):
        return False
    if page == "cp1252":  # within a word, the bytes of signs such as ³ and £ are Eastern letters
        sample = re.sub(rb"(?<=[mM])\xb3|[\xa1-\xbf](?![a-z\xc0-\xff])", b" ", sample)
    text = sample.decode(page, "replace")
    known = set(letters + letters.upper() + _SIGNS)
    return all(sign.isascii() or sign in known for sign in set(text))


def _is_in_script(sample: bytes, page: str, word: str) -> bool:
    text = sample.decode(page, "replace")
    words = re.findall(word, text)
    return (
        any(len(set(word)) > 3 for word in words)
        and sum(word[1:].islower() or word.isupper() for word in words) > 0.6 * len(words)
        and all(sign.isascii() or sign in _SIGNS + "№" for sign in re.sub(word, "", text))
    )


def _everyday_share(sample: bytes, page: str) -> float:
    text = sample.decode(page, "replace")
    if not re.search(r"([^\x00-\x7f\ufffd])(?!\1)[^\x00-\x7f\ufffd]", text):
        return 0.0
    codes = [sign.encode(page, "replace") for sign in set(text) if not sign.isascii()]
    return sum(bool(re.fullmatch(_EVERYDAY[page], code)) for code in codes) / len(codes)
