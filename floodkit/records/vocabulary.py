"""Words by which columns and rows are known: in lower case, and without accents."""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set("year years yr wy wateryear annee an jahr ano anno rok jaar blwyddyn")
DATE = _set("date dates dt datetime timestamp datum fecha data dyddiad")
FLOW = _set(
    "flow flows discharge streamflow q qmax qpeak peakflow amax peak peaks flood floods max "
    "maximum maxima hq debit abfluss durchfluss caudal portata vazao debiet llif"
)
STATION = _set("station stn site gauge gage river catchment")
UNITS = _set("unit units")
FLAGS = _set("code codes cd flag flags quality qualifier symbol sym status rejected")
#: A column with one of these in its name holds something other than flow.
NOT_FLOW = FLAGS | _set(
    "stage level height ht depth elevation rain rainfall precipitation temperature area volume "
    "rank index id no number time tm hour month day period probability lat latitude lon "
    "longitude wasserstand pegel hauteur niveau nivel"
)
SUMMARY = _set(
    "mean average avg median total totals sum count n max maximum min minimum sd std stdev "
    "standard variance skew skewness cv qmed qbar subtotal mittel mittelwert summe moyenne media"
)
#: A sheet with one of these in a heading holds results, not a record.
RESULTS = _set("return aep ari quantile")
