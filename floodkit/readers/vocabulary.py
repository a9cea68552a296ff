"""Words by which columns and rows are known: in lower case, and without accents."""

import re
import unicodedata
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set("year years yr wy wateryear annee an jahr ano anno rok jaar blwyddyn год")
MONTH = _set("month mon mo mm mois monat mes mese miesiac maand mis")
DAY = _set("day dd doy jour tag dia giorno dzien dag diwrnod")
DATE = _set("date dates dt datetime timestamp datum fecha data dyddiad дата")
#: Words that name the quantity, and words that only say that something is at its largest.
DISCHARGE = _set(
    "flow flows discharge streamflow q qmax qpeak peakflow hq debit abfluss durchfluss caudal "
    "portata vazao debiet afvoer llif przepływ przeplyw prutok расход qobs qsim"
)
FLOOD = _set("amax flood floods qmax qpeak peakflow hq")
PEAK = FLOOD | _set("peak peaks max maximum maxima maximal maximo")
#: Words for the lowest or the mean of a year.
LOWEST = _set(
    "min minimum minima minimo minimal lowest qmin nq mnq nnq niedrigwasser etiage estiaje "
    "minimas minimos minimaux minime minimi minimalny minimalne минимальныи минимальные"
)
NOT_PEAK = LOWEST | _set(
    "drought mean average avg median mq mittel mittelwert mittlerer moyen medio promedio moyens "
    "medios media medias среднии средние среднегодовои"
)
OBSERVED = _set(
    "observed obs gauged measured recorded instantaneous inst qobs observe observado gemessen"
)
MODELLED = _set(
    "modelled modeled model simulated sim predicted forecast synthetic fitted qsim simule "
    "simulado simuliert"
)
#: A column with one of these names says what each row holds.
QUANTITY = _set("parameter param parametro parametre variable quantity measure grandeur element")
#: A column with one of these names tells raw rows from checked ones, which have a higher number.
EDITION = _set("consistencia consistency revision version")
FLOW = DISCHARGE | PEAK
#: Words that a heading of flows may have besides. Any others could be the name of a station.
FILLERS = _set("annual yearly instantaneous inst daily monthly observed value va of the in am")
RIVER = _set("river catchment afon")
STATION = RIVER | _set("station stn site gauge gage stacja estacion estacao gorsaf")
#: A column with one of these names holds the stations, if the years repeat and it parts them.
LABELS = _set("id name no number code ref location nom nombre nazwa enw")
UNITS = _set("unit units unite unidad unidade unita einheit eenheid jednostka")
FLAGS = _set("code codes cd flag flags quality qualifier symbol sym status rejected")
STAGE = _set(
    "stage stages level levels height ht depth elevation wl h hmax wasserstand pegel hauteur "
    "niveau nivel stan lefel cota уровень cotas niveaux niveles livello livelli wasserstande"
)
RAIN = _set("rain rainfall precipitation precipitacion niederschlag pluie lluvia chuva")
#: What a flood brings with it. These outweigh "flood" or "discharge" beside them.
EFFECTS = _set("damage damages cost costs loss losses claims deaths sediment")
REMARKS = _set("comment comments note notes remark remarks")
#: A column with one of these in its name holds something other than flow.
NOT_FLOW = (FLAGS | STAGE | RAIN | REMARKS) | _set(
    "temperature area volume rank index id no number time tm hour month day period probability "
    "lat latitude lon longitude"
)
#: A column with one of these in its name holds flows, but not the floods as they came.
DERIVED = NOT_PEAK | MODELLED | _set("log ln sorted ranked ordered")
SUMMARY = _set(
    "mean average avg median total totals sum count n max maximum min minimum sd std stdev "
    "standard variance skew skewness cv qmed qbar subtotal mittel mittelwert summe moyenne media "
    "srednia suma razem cymedr cyfartaledd cyfanswm promedio gemiddelde среднее"
)
#: A sheet with one of these in a heading holds results, not a record.
RESULTS = _set("return aep ari quantile")

#: Chinese has no spaces between words, so these are put into English wherever they occur.
CHINESE = {
    "流量": "flow", "洪峰": "peak", "最大": "max", "最高": "max", "最小": "min", "水位": "stage",
    "日期": "date", "时间": "date", "観測所": "station", "雨量": "rain",
    "年": "year", "月": "month", "站": "station", "序号": "index",
    "平均": "mean", "均值": "mean", "合计": "total", "总计": "total",
}  # fmt: skip
#: In English, French, German, Spanish, Italian, Portuguese, Dutch, Polish and Welsh.
MONTH_NAMES = (
    "january janvier januar enero gennaio janeiro januari stycznia styczen ionawr",
    "february fevrier februar febrero febbraio fevereiro februari lutego luty chwefror",
    "march mars marz maerz mrz marzo marco maart mrt marca marzec mawrth",
    "april avril abril aprile kwietnia kwiecien ebrill",
    "may mai mayo maggio maio mei maja",
    "june juin juni junio giugno junho czerwca czerwiec mehefin",
    "july juillet juli julio luglio julho lipca lipiec gorffennaf",
    "august aout agosto augustus sierpnia sierpien awst",
    "september septembre septiembre settembre setembro wrzesnia wrzesien medi",
    "october octobre oktober octubre ottobre outubro pazdziernika hydref",
    "november novembre noviembre novembro listopada tachwedd",
    "december decembre dezember diciembre dicembre dezembro grudnia grudzien rhagfyr",
)


@lru_cache(maxsize=2**16)
def words(text: str) -> frozenset[str]:
    """The words of a heading, in lower case and without accents."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    if not text.isascii():
        for term, english in CHINESE.items():
            text = text.replace(term, f" {english} ")
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return frozenset(re.findall(r"[^\W\d_]+", bare.casefold()))
