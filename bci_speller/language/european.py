"""German, French, Spanish, Portuguese and Italian, from wordfreq's word frequencies.

wordfreq knows no pairs of words. So what follows a word is learnt only from the person's own
writing. The sentences here were written by a language model, and no native speaker has read them.
"""

import re
from functools import cache
from importlib.util import find_spec
from itertools import islice
from string import ascii_uppercase

import numpy as np

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.language.alphabetic import Alphabetic
from bci_speller.language.edits import capitals
from bci_speller.language.ngrams import Vocabulary

_N_WORDS = 50_000
# wordfreq writes every ß as ss. These are the common stems that have one.
_SHARP_S = re.compile(
    r"(stra|gro|grö|gru|grü|spa(?=ss(?:es|ig\w*)?$)|^fu(?!ssel)|^fü|sü|blo|sto|stö|gemä|mä(?=ssig)"
    r"|^ma(?=ss(?:nahm|stab|geb|$))|ma(?=ssen$)(?<=erma)|^sa(?=ss(?:en)?$)|verga(?=ss$)|so(?=ssen?$)"
    r"|wei(?!ssag)|hei|(?<![kp])rei|bei|flei|mei|lie|nie|schie|gie|hie|spie|au(?=sse[rn](?!d))"
    r"|äu(?=sser))ss"
)


class FromWordfreq(Alphabetic):
    """
    Attributes
    ----------
    elisions : tuple of str
        Each word that loses its vowel to an apostrophe, and then any few that usually follow it.
    profane : str
        A pattern for the words that are never offered unasked.
    """

    elisions: tuple[str, ...] = ()
    profane = ""

    @staticmethod
    def obstacle() -> str:
        if find_spec("wordfreq"):
            return ""
        return tr(
            "These keys need the languages extra. Install the speller again as '.[languages]', "
            "or choose English keys in the settings."
        )

    @staticmethod
    def respelled(word: str) -> str:
        return word

    @classmethod
    @cache
    def vocabulary(cls) -> Vocabulary:
        if problem := cls.obstacle():
            raise SpellerError(problem)
        from wordfreq import get_frequency_dict

        elided = {word: following for word, *following in map(str.split, cls.elisions)}
        frequencies = {}
        of_letters = re.compile(f"[{cls.letters}]+(?:'[{cls.letters}]+)?")
        for listed, frequency in islice(get_frequency_dict(cls.locale).items(), _N_WORDS):
            word = capitals(cls.respelled(listed))
            head, apostrophe, _ = word.partition("'")
            if of_letters.fullmatch(word) and not (apostrophe and head in elided):
                frequencies[word + "'" if word in elided else word] = frequency
        words = sorted(frequencies)
        is_profane = np.array([bool(re.match(cls.profane, word)) for word in words])
        vocabulary = Vocabulary(words, np.array([frequencies[word] for word in words]), is_profane)
        vocabulary.elisions = {
            word + "'": [each for each in following if each in frequencies]
            for word, following in elided.items()
        }
        return vocabulary


class German(FromWordfreq):
    locale = "de"
    phrases = "german"
    letters = ascii_uppercase + "ÄÖÜẞ"
    call, sample = "Bitte komm. Ich brauche dich.", "ICH BIN MÜDE"
    links = "DASS ABER WENN WEIL BITTE WAS"
    profane = "FICK|SCHEIẞ|ARSCH|FOTZE|HURE|WICHS|SCHLAMPE|NEGER|SCHWUCHTEL|FUCK|PORNO"

    @staticmethod
    def respelled(word: str) -> str:
        return _SHARP_S.sub(r"\1ß", word)


class French(FromWordfreq):
    locale = "fr"
    phrases = "french"
    letters = ascii_uppercase + "ÉÈÀÇÊÂÎÔÛÙËÏŒ"
    call, sample = "Viens, s'il te plaît. J'ai besoin de toi.", "J'AI TRÈS SOIF"
    links = "MAIS JE ET MERCI"
    elisions = (
        *"DLMNT",
        "QU",
        "C EST ÉTAIT",
        "S IL ILS EST EN",
        "J AI AVAIS ÉTAIS AURAIS AIME AIMERAIS ADORE ESPÈRE ARRIVE ATTENDS ESSAIE",
    )
    profane = "MERD|PUTAIN|PUTES?$|CONNA(RD|SSE)|CONS?$|ENCUL|SALOP|BITES?$|NIQU|NÈGRE|PD$|PORNO"


class Spanish(FromWordfreq):
    locale = "es"
    phrases = "spanish"
    letters = ascii_uppercase + "ÑÁÉÍÓÚÜ"
    call, sample = "Ven, por favor. Te necesito.", "HASTA MAÑANA"
    links = "PERO POR Y GRACIAS"
    profane = "MIERDA|PUT[AO]S?$|JOD[EI]|COÑO|CABR[OÓ]N|GILIPOLL|MARIC[OÓ]N|PENDEJ|POLLAS?$|PORNO"

    @staticmethod
    def mark_for(sentence: str) -> str:
        return "?" if "¿" in sentence else "!" if "¡" in sentence else "."


class Portuguese(FromWordfreq):
    locale = "pt"
    phrases = "portuguese"
    letters = ascii_uppercase + "ÃÇÉÁÊÍÓÕÚÂÔÀ"
    call, sample = "Venha, por favor. Preciso de ajuda.", "ATÉ AMANHÃ"
    links = "MAS POR E EU"
    profane = "MERDA|PUTAS?$|FOD[AEI]|FUD[EI]|CARALH|PORRA|BUCETA|VIADO|CU$|PORN"


class Italian(FromWordfreq):
    locale = "it"
    phrases = "italian"
    letters = ascii_uppercase + "ÀÈÉÌÒÙ"
    call, sample = "Vieni, per favore. Ho bisogno di te.", "COSÌ VA BENE"
    links = "MA PER E GRAZIE"
    elisions = ("C È ERA ERANO", "D", "L", "ALL", "DALL", "DELL", "NELL", "SULL")
    profane = "CAZZ|MERD|STRONZ|VAFFANCULO|FANCULO|PUTTAN|TROIA|COGLION|FROCI|NEGR[OI]$|PORNO"
