"""Translates a header's words into the English terms by which roles and quantities are known."""

import re
import unicodedata
from functools import lru_cache
from itertools import permutations

YEAR = re.compile(r"(?<!\d)(?:19[5-9]|20[0-9])\d(?!\d)")
_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?"
    "|nov(?:ember)?|dec(?:ember)?)"
)
_WHEN = re.compile(rf"(?i)(?:(?<![a-z]){_MONTH}[ _-]?)?{YEAR.pattern}(?:[ _-]?{_MONTH}(?![a-z]))?")
# Each term, and what else it is called: in short, then in Spanish, Portuguese, French and German.
_OTHER_NAMES = {
    "section": "sec sectn tramo seccion segmento trecho secao troncon abschnitt",
    "route": "rte hwy highway ruta carretera rodovia estrada autoroute strecke",
    "mp": "milepost milepoint postmile pm logmile logmi arm dfo",
    "linear": "lin lineal",
    "yd": "yard yards",
    "last": "lst",
    "work": "wrk",
    "collection": "coll",
    "county": "cty cnty",
    "street": "calle rua rue strasse",
    "name": "nombre nome nom",
    "id": "identifiant identificador kennung",
    "index": "indx idx indice",
    "value": "val valor valeur wert",
    "code": "codigo cod",
    "number": "numero nummer",
    "direction": "dir sentido sens richtung fahrtrichtung",
    "date": "fecha datum messdatum",
    "year": "yr ano anio annee jahr messjahr",
    "survey": "srvy svy levantamento levantamiento medicion medicao auscultacion releve mesure messung erfassung",
    "inspection": "insp inspect inspeccion inspecao",
    "age": "edad idade alter",
    "begin": "beg beginning inicial inicio desde debut von anfang",
    "end": "ending fin fim hasta bis ende",
    "length": "len lngth longitud comprimento extensao longueur lange laenge",
    "width": "ancho largura largeur breite",
    "area": "superficie flache flaeche",
    "lanes": "carriles faixas voies fahrstreifen",
    "cracking": "fisuracion agrietamiento grietas fisuras trincamento trincas fissuration fissures risse",
    "roughness": "rugosidad irregularidade",
    "rutting": "ahuellamiento rodera roderas flecha ornierage orniere spurrinne spurrinnentiefe",
    "rating": "calificacion nota zustandsnote zustandswert",
    "thickness": "espesor espessura epaisseur dicke",
    "overlay": "sobrecarpeta recapeo recapeamento rechargement",
    "treatment": "tratamiento tratamento intervencao travaux massnahme",
    "aadt": "tpda imd imda vdm vmd tmja dtv",
    "pct": "porcentaje percentual pourcentage prozent",
}
_TERMS = {other: term for term, others in _OTHER_NAMES.items() for other in others.split()}
_FILLERS = {"of", "the", "de", "del", "da", "do", "du", "la", "des", "der"}
INDEXES = "pci pcr psr psi paser pqi oci bci psc cci"
"""Published condition indexes. On all of them, a high value is best."""
_MOST_WORDS = 4


@lru_cache(maxsize=4096)
def words(header: str) -> str:
    """Return a header as lowercase words joined by `_`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", header).replace("%", " pct ").replace("²", "2")
    return re.sub(r"[\W_]+", "_", spaced.lower()).strip("_")


def without_year(header: str) -> str:
    """Return a header without its year, or any month beside that year."""
    return re.sub(r"[ _\-.]{2,}", "_", _WHEN.sub("", header).replace("()", "")).strip(" _-.")


@lru_cache(maxsize=4096)
def terms(header: str) -> str:
    """Return a header's words in English, without the item number that the bridge inventory appends."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", words(header).casefold()) if not unicodedata.combining(c))
    found = [_TERMS.get(word, word) for word in re.sub(r"_(0\d|1[01])\d[a-z]?$", "", plain).split("_")]
    if {"km", "pk"} & set(found):
        found = ["end" if word == "final" else word for word in found]
    if {"survey", "inspection"} & set(found) and len(found) <= 3 and not {"date", "year"} & set(found):
        found = ["date" if word == "data" else word for word in found]
    return "_".join(word for word in found if word not in _FILLERS or len(found) == 1)


@lru_cache(maxsize=1 << 16)
def says(header: str, pattern: str) -> bool:
    """Return whether the pattern is found in a header, or fits the whole of it with its words in another order."""
    if re.search(pattern, words(header)) or re.search(pattern, terms(header)):
        return True
    if r"\w" in pattern or ".*" in pattern:  # A wildcard would hide words that change the meaning.
        return False
    parts, whole = terms(header).split("_"), re.compile(pattern).fullmatch
    return 1 < len(parts) <= _MOST_WORDS and any(whole("_".join(order)) for order in permutations(parts))


def index_name(header: str) -> str:
    """Return the initials of the condition index that a header names, such as "PCI", or "" if it names none."""
    known = re.search(rf"(?<![a-z])(?:current)?({'|'.join(INDEXES.split())})(?![a-z])", words(header))
    found = known or re.search(r"(?<![A-Z])([A-Z][CQDSR]{1,2}[IR])(?![A-Za-z])", header)
    return found[1].upper() if found else ""
