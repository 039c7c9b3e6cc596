"""The vocabulary of statistical tables. Ages and years are found without it; it breaks ties, and spares options.

Each entry is a regular expression over text that `spelling.plain` has put into lower case, without accents.
"""

YEAR = (
    r"(calendar |reference |registration )?years?|year of (occurrence|registration|marriage)|time( period)?|period|date"
    r"|年|年次|暦年|西暦|調査年|時間軸|연도|년도|년|시점|기간|(kalender|berichts)?jahre?|zeit|stichtag|annees?|periode"
    r"|anos?|anio|periodo|fecha"
)
COHORT = (
    r"(birth |female |women's )?cohorts?|(mother's |woman's )?(year of birth|birth year)( of (the )?(mother|woman"
    r"|women))?"
    r"|(出生)?コ[ー-]?ホ[ー-]?ト|出生年|生年|生まれ年|(출생 ?)?코호트|출생 ?[연년]도|(geburts)?kohorte"
    r"|(geburts)?jahrgang"
    r"|geburtsjahr( der mutter)?|generations?|cohortes?|annee de naissance( de la mere)?|generacion|ano de nacimiento"
)
# A header is about age if it has one of these words anywhere.
AGE = r"\b(age[sd]?|agegroup|ageclass|ardy|acy|alter|altersjahre?|altersgruppen?|edad(es)?)\b|年齢|연령|나이"
NOT_AGE = r"\b(mean|median|average|definition|specific|rates?|durchschnitt\w*|moyen|media)\b|平均|평균|率|율"
ORDER = (
    r"((true|live|biological) )?(birth ?)?order|order of (live )?births?|ord brth|parity|出生順位|順位|(출산"
    r"|출생) ?순위"
    r"|geburtenfolge|geburtenrang|ordnungs(nummer|zahl)|paritat|rang( de (la )?naissance)?|orden( del? nacimiento)?"
)
FISCAL = r"fiscal|financial year|年度|회계 ?연도|geschaftsjahr"
SEX = r"sex|gender|性別?|男女別?|성별|geschlecht|sexe|sexo"
# Columns that describe a value, or repeat its year in another calendar, and so never call for a choice.
ANNOTATION = (
    r".*\b(flags?|obs status|conf status|notes?|comments?|remarks?|source|last update|action|footnotes?)\b.*"
    r"|reliability|status|symbol|元号|和暦|備考|注"
)

TOTAL = (
    r"totals?|all|all (ages|orders|births|months)|total,? .*|tfr|t|sum|総数|合計|計|総計|全年齢|合計特殊出生率"
    r"|계|합계|총계|전체|소계"
    r"|합계출산율|insgesamt|gesamt|zusammen|summe|zusammengefasste .*|ensemble|tous .*|todas? .*|todos .*"
    r"|totale?|totaa?lt?|i alt|yhteensa|celkem|ogołem|razem|ukupno|skupaj|osszesen|toplam"
    r"|jumlah|всего|итого|總計|总计|合计"
)
UNKNOWN = (
    r"unk|u|(age |order )?(unknown|not stated|not known|unspecified)( age| order)?|(年齢|順位)?不詳|(연령 ?)?미상"
    r"|unbekannt\w*"
    r"|ohne angabe|(age |rang )?(inconnu|non declare|non precise)e?|no consta|(edad |orden )?desconocid[oa]"
)
# These are searched for within a label, as whole words where the script has such.
OF_WHICH = r"^\W*(of which|including|darunter|dont|di cui|waarvan|varav|w tym|z toho|в том числе|из них|うち|其中)"
NOT_STATED = (
    r"\b(unknown|not (stated|known|specified|reported)|unspecified|unbekannt|inconnu|no especificado)\b|不詳|미상"
)
MALE = (
    r"^m$|\b(males?|m[ae]n|boys?|mannlich|manner|knaben|hommes?|masculino?|garcons|hombres?|varones|ninos|esposos"
    r"|maschi|homens|mannen|menn|mænd|miehet|muzi|мужчины)\b|男|남자|남성|^남$"
)
FEMALE = (
    r"^[fw]$|\b(females?|wom[ae]n|girls?|weiblich|frauen|madchen|femmes?|feminino?|femenino|filles|mujer(es)?|ninas"
    r"|esposas|femmine|mulheres|vrouwen|kvinnor|kvinner|kvinder|naiset|zeny|женщины)\b|女|여자|여성|^여$"
)
BOTH_SEXES = r"\b(both sexes|ambos( los)? sexos|deux sexes|beide geschlechter)\b|男女計|男女の別"
NEVER_MARRIED = (
    r"\b(single|never.married|unmarried|spinsters?|ledige?|celibataires?|solter[oa]s?|solteir[oa]s?|nubili|ongehuwd"
    r"|[ou]gifta?|naimaton)\b|未婚|미혼"
)
TRIANGLE = r"^(lower|upper|t?[lu])( triangle)?$"
PART_OF_YEAR = (
    r"(m|q|k|t|kv|quarter)? ?[01]?[0-9]( ?(月|월))?|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
)
QUARTER = r"quarter|trimest|quartal|kvartal|^(q|kv?|t) ?[1-4]$"
EVER_MARRIED = r"\bever.married\b|既婚|기혼"
MONTH = r".*\b(months?|quarters?|monat|mois|mes)\b.*|月|월별?"
SOURCE = r"(data )?(sources?|quellen?|fuentes?|fontes?|bron|kalla|kilde|資料|出典|자료|출처) ?: ?|© ?|\(c\) "
YEAR_START = (
    r"\b0?1(st|er|\.)? ?(de |of )?(jan|enero|gennaio|янв)|jan\w*\.? 0?1\b|(?<![0-9.])0?1[./]0?1(?![0-9])|[0-9]{4}-01-01"
    r"|(start|beginning) of (the )?year|jahresanfang|(?<![0-9])1月 ?1日|(?<![0-9])1월 ?1일"
)
YEAR_END = (
    r"\b31(st|\.)? ?(de |of )?(de[czs]|dic|дек)|dec\w*\.? 31\b|31[./]12(?![0-9])|12-31\b|end of (the )?year|year.end"
    r"|jahresende|12月 ?31日|12월 ?31일|年末"
)
COUNTED = r"\b(births|marriages|numbers?|naissances|nacimientos)\b(?! per)|geboren|出生数|출생아"
MID_YEAR = (
    r"mid.?year|30(th|\.)? ?(de |of )?jun|1(st|\.)? ?(de |of )?jul|jul\w* 1\b|jun\w* 30|(average|mean) population"
    r"|annual.jun|연앙"
)
PER_WOMEN = r"\b(per|pour|por|je|pro|pr\.?) (1[ ,.]?000|100|mil|thousand)\b|‰"
# By the number of women that a rate is per.
UNITS = {
    per: rf"\b(per|pour|por|je|pro|pr\.?|na|на) ({number})(?![ ,.]?[0-9]|[a-z])|{signs}"
    for per, number, signs in (
        (1000, r"1[ ,.]?000|mil|mille|thousand", r"‰|千対|千人(当|あ)たり|천 ?명 ?당"),
        (100, r"100|cent|hundred", r"%"),
        (10_000, r"10[ ,.]?000", r"‱"),
    )
}

# What may stand around an age and leave it an age.
AGE_FILLER = (
    r"-? ?\b(years?-olds?|jahrigen?)\b|\b(mother'?s?|exact|completed|aged?|years?|yrs?|old|of|from|between|jahren?"
    r"|^alter|von|ans?|revolus|de|anos?"
    r"|edad)\b|^y(?=[ \d])|(?<=-)y(?=\d)|歳|才|세|만(?= ?\d)|^満"
)
TO = r"-|to|bis|a|and"
UNDER = r"under|below|less than|younger than|lt|<|unter|moins|menos|menores"
UP_TO = r"up to|le|<=|≤|bis|hasta|jusqu'a|-"
FROM = r"ge|>=|≥|ab"
OVER = r"over|gt|>|uber|plus|mas"
AND_OVER = (
    r"\+|p|plus|(and|or|&) (over|older|more|above|higher|later|up)|以上|이상|(und|oder|u\.) (mehr|alter|weiter\w*"
    r"|folgende\w*)"
    r"|(et|ou) (plus|\+|suivants?)|[yo] (mas|siguientes)"
)
AND_UNDER = r"(and|or) (under|younger|less|below)|以下|이하|(und|oder) junger|(et|ou) moins|[yo] menos"
JUST_UNDER = r"未満|미만"

ORDER_FILLER = (
    r"\b(live|births?|born|child(ren)?|order|parity|kind(er)?|geburt|enfants?|rang|naissances?|de|orden|hijos?)\b"
    r"|(?<=\d)(st|nd|rd|th|ere?|eme|e|o|a|\.)(?![a-z])|\b(asfr|b)(?=\d)"
    r"|第|子|児|孩|胎|及(?=以上)|째 ?아?(?!이상)|아$|아(?= ?이상)"
)
ORDINALS = (
    r"first|erste[sr]?|premiere?|primer[oa]?|첫|一",
    r"second|zweite[sr]?|deuxieme|segund[oa]|둘|二",
    r"third|dritte[sr]?|troisieme|tercer[oa]?|셋|三",
    r"fourth|vierte[sr]?|quatrieme|cuart[oa]|넷|四",
    r"fifth|funfte[sr]?|cinquieme|quint[oa]|다섯|五",
    r"sixth|sechste[sr]?|sixieme|sext[oa]|여섯",
    r"seventh|siebte[sr]?|septieme|septim[oa]|일곱",
    r"eighth|achte[sr]?|huitieme|octav[oa]|여덟",
)

# The year before each Japanese era's first.
ERAS = {
    "明治": 1867,
    "大正": 1911,
    "昭和": 1925,
    "平成": 1988,
    "令和": 2018,
    "t": 1911,
    "s": 1925,
    "h": 1988,
    "r": 2018,
}

# Words in the header of a column of values, by what they say that it holds. The first match counts.
ANY_VALUE = r"(obs |observation )?values?|値|数値|값|데이터|wert|valeur|valor|dato"
VALUE_WORDS = {
    "share": r"ever married|share|proportion|既婚|割合|기혼|anteil",
    "birth rate": r"asfr|(birth|fertility) rates?|出生率|출산율|geburten(ziffer|rate)|fecondite|fecundidad",
    "marriage rate": r"marriage rates?|初婚率|婚姻率|초혼율|혼인율|heiratsziffer|nuptialite|nupcialidad",
    "rate": r"\brates?\b|率|율|ziffer|\btaux\b|\btasas?\b",
    "births": r"\bbirths\b|\blive.?born|^b\dp?$|出生数|출생아|geboren|geburten\b|naissances|nacimientos|nacidos",
    "marriages": r"marriages|初婚数|婚姻|혼인|초혼|eheschliessungen|mariages|matrimonios",
    "women": r"^women$|exposure|population|人口|인구|bevolkerung|^frauen$|^femmes$|poblacion|^mujeres$",
    "count": r"^(count|number|n|anzahl|nombre|numero|件数|건수)$",
}

# What may stand beside the word for births or marriages, and leave it a name for all of them.
LIVE = r"\b(live|vivantes|vivos|vivas)\b|lebend"
COUNT_FILLER = r"\b(numbers?|no|n|of|children|total|all|nombre|numero|de|anzahl|der|insgesamt|e)\b|[数수명人]|\W"

AGE_REACHED = (
    r"\bardy\b|^reach$|age reached|age attained during|age at (the )?end of (the )?year|age atteint"
    r"|erreichte[sn]? alter"
    r"|vid arets slut|ved (utgangen av aret|arets utgang)|leeftijd op 31"
    r"|geburtsjahrmethode|edad alcanzada|年末年齢|到達年齢|연 ?나이|연말 ?(연령|나이)"
)
# A year's events around an exact age are those of the women who reach that age in the year.
EXACT_AGE = r"exact age|age exact|edad exacta|exakte[sn]? alter"
AGE_COMPLETED = r"\bacy\b|age (completed|(at )?last birthday)|completed (age|years)|age revolu|vollendete|edad cumplida"
BY_COHORT = r"cohort|year of birth|コ[ー-]?ホ[ー-]?ト|코호트|kohorte|jahrgang|generation|generacion"
THOUSANDS = (
    r"thousand|['’]000|\b000s\b|x ?1 ?000|millions|万人|\bths\b|千人|천 ?명|in (1 ?000|tausend)|milliers|\bmiles\b"
    r"|milhares|migliaia|\b(tys|тыс|tusen)"
)
CUMULATIVE = r"cumulati|kumuliert|cumule|acumulad|累積|누적"
