"""What columns are called in English, Dutch, French, German, Spanish and Italian.

A pattern matches a whole name in lower case, without its accents, spaces, punctuation and unit.
Where several columns have one role, the earliest pattern wins.
"""

_ID = "(number|num|no|nr|id|code|ref|identifier)"
_PERIOD = (
    "((bill(ing|ed)?|service|usage|read(ing)?|meterread|interval|consumption|hour|week)?(period)?"
    "|(abrechnungs)?zeitraum|period[eo])"
)
_DATE = "(date|day|dt|datum|datetime|dateandtime|timestamp|fecha)"
_TIME = "(time|tijd|tijdstip|heure|zeit|uhrzeit|hora|ora)"
_START = (
    "(start|begin|beginning|starting|from|van|vanaf|von|ab|beginn|du|de|debut|ddebut|desde|inicio"
    "|inicial|dal|inizio)"
)
_END = (
    "(end|ending|to|thru|through|until|stop|tot|eind|einde|bis|ende|au|a(?=heure|date)|jusquau|fin"
    "|hasta|final|al|fine)"
)
_OF = "(de|du)?(la)?(period[eo]|releve|consommation|lectura|lettura|consumo)?"
_TEMP = "(air|outdoor|outside|ambient|drybulb)?(temp|temperature|temperatuur|temperatura?)(2m|air)?"
_COST = "(costs?|charges?|amount|kosten|bedrag|betrag|cout|montant|import[eo]|cost[eo]|spesa)"
FUEL = "((natural|aard|erd)?ga[sz]|elec(tric(ity)?)?|stroo?m|wa(t|ss)er|eau|agua|acqua)"
_MEAN = "(mean|avg|average|ave|gemiddelde|moyenne|moy|mittlere|mittel|media)"


def _edge(word: str, part: str) -> str:
    return f"{_PERIOD}{word}{part}|{part}(de)?{word}{_OF}"


def _statistic(word: str) -> str:
    return f"(daily)?({word}{_TEMP}|{_TEMP}{word})"


NAMES: dict[str, tuple[str, ...]] = {
    "account": (
        "account",
        f"(gas|water|electric(ity)?|utility|customer|billing|contract)?(account|acct){_ID}?",
        f"mprn|mpan|(n|numero|id)?(de|du)?pce|ean{_ID}?(asn)?",
        f"(kunden|vertrags|vertragskonto|klant)(nummer|nr)|zahlpunkt|marktlokation|malo{_ID}?",
        f"(premise|site|building|property|facility|customer|servicepoint|usagepoint){_ID}",
        "cups|(codice)?(pdr|cliente)|(n|numero)?(de)?(cuenta|contrato|cliente)",
        "site|building|property|facility|premises?|customer|compte|gebouw|gebaude|edificio",
    ),
    "name": ("name", "(account|property|building|site|facility|customer)name"),
    "parent": (f"parent(account|meter|site|property|building)?({_ID}|name)?|partof|(sub)?meterof",),
    "project": (f"project(name|title|description|{_ID})?|retrofit|intervention",),
    "started": ("(date|project)?started(on)?|project(start)?date|projectstart",),
    "invoice": (
        f"(invoice|bill|statement){_ID}|invoice|factuur(nummer|nr)|rechnungs(nummer|nr)",
        "(n|no|numero)(de|di)?(facture|factura|fattura)",
    ),
    "vendor": ("(vendor|supplier|provider)(name)?|leverancier|lieferant|fournisseur",),
    "currency": ("currency(code)?|ccy|valuta|wahrung|devise|moneda",),
    "location": ("location", "(service|site|supply)?address|(delivery|meter|supply)?point"),
    "meter": (
        f"(gas|water|electric(ity)?)?meter({_ID}|nummer|serial(number)?)?|msn",
        "zahler(nummer|nr)?|(n|numero)?(de|du)?compteur|metername|serialnumber",
        "(n|numero)?(de)?(contador|medidor)|(matricola)?(contatore|misuratore)|matricola",
    ),
    "station": (
        f"(weather)?station{_ID}?|stn|stationsid|climate(id|identifier)",
        "stationname|nomdelastation|locationid|city(name)?",
    ),
    "timezone": ("timezone|tz",),
    "country": ("country(code)?|land|pays",),
    "group": ("(account|site|portfolio)?group(name|id)?|groep|gruppe|groupe|grupo|gruppo",),
    "latitude": ("(lat|latitude|latitud|latitudine|breitengrad)(deg(rees)?)?n?",),
    "longitude": ("(lon|lng|long|longitude|longitud|longitudine|langengrad)(deg(rees)?)?e?",),
    "date": (
        f"{_DATE}|date(heure|etheure)|datum(en|und)?{_TIME}|zeitstempel|zeitpunkt|horodat(ag)?e",
        f"(gas|usage|consumption|flow|interval|observation|obs|calendar)({_DATE}|time)|gastag",
        "tag|dag|jour|journee(gaziere)?|datede(la)?consommation|messdatum|yyyymmdd|valid|dtiso",
        "periode?|zeitraum|(epoch|unix)(time|timestamp)?|last(changed|updated)",
        "fecha(y)?hora|fecha(de)?consumo|dia|data(e)?ora|giorno|periodo",
    ),
    "read_date": (
        f"(meter)?read(ing)?({_DATE}|time)|dateread|readat|datede?u?releve|ablese(datum|tag)",
        "opnamedatum|meterstanddatum|fecha(de)?(la)?lectura|data(di|della)?(auto)?lettura",
    ),
    "bill_date": (
        "(bill|billing|billed|statement|invoice)date|factuurdatum|rechnungsdatum|datedefacture",
        "fecha(de)?(la)?(factura|emision)|data(di|della)?(fattura|bolletta|emissione)",
    ),
    "time": (f"{_TIME}|timeofday|hour|hr|uur|stunde",),
    "start": (
        _edge(_START, f"({_DATE}|data(di)?)?"),
        f"(prev(ious)?|prior|last)(meter)?read(ing)?{_DATE}|startts",
    ),
    "end": (_edge(_END, f"({_DATE}|data(di)?)?"), f"(current|present)(meter)?read(ing)?{_DATE}"),
    "start_time": (_edge(_START, _TIME),),
    "end_time": (_edge(_END, _TIME), "he"),
    "span": (
        "(bill(ing)?|service|usage|read)(period|dates|cycle)|daterange|abrechnungszeitraum",
        "((energy)?consumption|interval)?timeperiod",
    ),
    "days": (
        "(number|num|no|nbr)?(of)?(bill(ing|ed)?|service)?days"
        "(in(bill|period|cycle|billingperiod|billingcycle)|billed|ofservice|used)?",
        "(anzahl)?tage|(aantal)?dagen|(nombrede)?jours|dias(facturados)?|giorni",
    ),
    "year": ("year|yr|jaar|annee|jahr|ano|anno",),
    "month": (
        "month|maand|mois|monat|mese?|yearmonth|monthyear|yyyymm",
        "(bill(ing)?|usage|revenue)month",
    ),
    "unit": (
        "(usage|consumption|energy|meter)?units?(ofmeasure(ment)?)?|uom|eenheid|unite|einheit",
        "unidad(demedida)?|unita(dimisura)?",
    ),
    "reading": (
        f"{FUEL}?((meter|register)?(read|reading|index)|(meter|teller|zahler)?stand(en)?){FUEL}?1?"
        "|releve|(register|read(ing)?)value",
        f"(current|present)(meter)?read(ing)?|cumulative{FUEL}?(volume|usage|consumption|reading)?",
        "(end(ing)?|closing)(meter)?(read(ing)?|index)|zahlerstand(neu|ende)|endstand|eindstand"
        "|index(de)?fin(deperiode)?",
        "lectura(del?contador|actual|final)?|(auto)?lettura(contatore|attuale|finale)?",
    ),
    "opening_reading": (
        "(prev(ious)?|prior|start|begin(ning)?|opening)(meter)?(read(ing)?|index)"
        "|zahlerstand(alt|beginn)|anfangsstand|beginstand|index(de)?debut(deperiode)?",
        "lectura(anterior|inicial)|lettura(precedente|iniziale)",
    ),
    "multiplier": ("(meter)?(multiplier|constant)|meterfactor|multiplikator|multiplicateur",),
    "volume_correction": ("(volume)?correction(factor)?|zustandszahl|zzahl",),
    "cost": (
        f"(total)?{FUEL}(usage|supply|total)?({_COST}|bill|spend)(total)?"
        f"|(total)?{_COST}(of|for|del?|du)?{FUEL}",
        "(usage|consumption|commodity)(costs?|charges?)",
        "(total|estimated|bill|billed|current)?(costs?|charges?)(inc(tax|vat))?",
        "(bill|billed|total|invoice)?amount(billed)?|totalbill|kosten|bedrag|betrag|cout|montant",
        "(import[eo]|cost[eo]|spesa)(totale?)?",
    ),
    "estimated": (
        "(is)?estimat(ed?|ion)(read|reading|bill|flag|indicator|value)?|actual(or)?estimated?"
        "|estimated?(or)?actual|geschat|geschatzt|estimad[ao]|stimat[ao]",
    ),
    # Read by what their cells say: a fuel, an estimate, a cancellation, a broker.
    "fuel": (
        "(meter|service|fuel|energy|utility|commodity|resource|product|usage)?type|fuel|service"
        "|(es)?commodity|utility|product|medium|sparte|energieart|zahlerart|energiesoort"
        "|typede?(compteur|energie)|typedenergie|fluide",
    ),
    "register": ("registers?|registre|(flow)?direction",),
    "status": (
        "(read|reading|bill|record|transaction|invoice)(type|status|code|quality)|status|quality"
        "|validati(e|on)status|statut(devalidation)?|qualification(dureleve)?|typedereleve"
        "|ableseart|revision|notes?|comments?|remarks?|bemerkung|kommentar|opmerking",
        "readmethod|tipo(de|di)?(lectura|lettura)",
    ),
    "temperature": (
        f"{_statistic(_MEAN)}|tavg|tmean|tg|tmk",
        f"{_TEMP}|tmp[cf]|t2m|lufttemperatur|buitentemperatuur|aussentemperatur",
    ),
    "temperature_max": (f"{_statistic('(max(imum|imale)?|high)')}|tmax|tx|txk", "max|high"),
    "temperature_min": (f"{_statistic('(min(imum|imale)?|low)')}|tmin|tn|tnk", "min|low"),
    "hourly_temperature": ("hourlydrybulbtemp(erature)?",),
    "wind": (
        f"(daily)?{_MEAN}wind(speed)?|wind(speed|spd)?(10m)?{_MEAN}?",
        "awnd|wspd|wdsp|fg|sknt",
    ),
    "hourly_wind": ("hourlywindspeed",),
    "element": ("datatype|element",),
    "value": ("(data|meter)?values?|wert|messwert|waarde|valeur|state|valore?",),
}

# What stands before the unit in the name of a column of heat content.
HEAT_CONTENT = (
    r"(gross |net |higher |lower )?(heat(ing)? ?(content|value)|calorific ?value|brennwert|[hl]hv"
    r"|[gn]cv|coefficient de conversion|calorische bovenwaarde|(therm|btu) factor)\b"
)
FLOOR_AREA = r"((gross|net|total|internal|conditioned) )*((floor|building) ?(area|space)|gfa|gia)\b"

# A column of use is known by its words: some of USE, and none but those and FILLER.
USE = (
    "consumption|consumed|usage|use|used|volume|quantity|qty|energy|delivered|deliveries|sendout"
    f"|{FUEL}?(verbruik|verbrauch)|afname|levering|(energie)?menge|volumen|bezug|energie|import"
    "|consommation|conso|consommee?|quantite|gas(usage|consumption|use|used|volume)"
    "|consum[oi]|consumid[oa]|energia|prelievo|prelevato"
)
FILLER = (
    "natural|nat|total|totaal|totale|billed|metered|actual|net|daily|monthly|hourly|interval|period"
    "|in|en|of|de|du|the|amount|value|units|corrected|del|di|naturale|your|my"
)
# The gas of other people, which bills show for comparison.
_COMPARISON = "similar|neighbou?rs?|neighbou?rhood|efficient|typical|benchmark"
# Beside sites' columns, these words still make a name no site's.
DERIVED = (
    "forecasts?|budget|expected|predicted|prevision\\w*|prognose|normali[sz]ed|nomination|avg|average"
    f"|mean|median|maximum|minimum|per|ytd|variance|savings|capacity|linepack|{_COMPARISON}"
)
# Words that make it some other figure.
NOT_USE = (
    "per|pro|par|avg|average|mean|cost|costs|charge|charges|price|rate|tariff|kosten|preis|prijs"
    "|prix|cout|factor|coefficient|calorific|brennwert|max|min|peak|demand|previous|prior|last"
    "|year|ytd|vorjahr|change|percent|pct|co2|emissions|budget|target|forecast|expected|normal"
    "|normalized|normalised|baseline|index|read|reading|readings|stand|zahlerstand|meterstand|id"
    "|type|date|unit|units|number|name|status|code|flag|provider|supplier|company|day|h|hr|usd|eur"
    "|gbp|pressure|temperature|cumulative|savings|thousands?|millions?|hundreds?|kg|lbs?|tons?"
    f"|x?\\d+[sx]?|precio|prezzo|cost[eo]|import[eo]|medi[oa]|lectura|lettura|{_COMPARISON}"
)
# These may be the gas too, where no column has a better name.
MAYBE_USE = "demand[ae]?|load|flow|offtake|throughput|deliver(y|ies)|burn|domanda"
# Words for a figure that is surely not an amount of gas, even in a row of sites' names.
OTHER_FIGURE = (
    "costs?|charges?|price|prices|spend|rate|tariff?|tax|vat|fee|kosten|preis|prijs|prix|cout|precio"
    "|prezzo|cost[eo]|import[eo]|spesa|montant|bedrag|betrag|usd|eur|gbp|cad|balance|paid|due"
    "|temp|temperat\\w+|tavg|tmax|tmin|[hc]dd\\d*|degrees?|gradtage?|graaddagen|dju|cwv|humidity|rh"
    "|pressure|wind|rain|prcp|precipitation|snow|snwd|radiation|irradiance|sunshine|m2|sqft|area"
    "|target|percent|pct|change|factor|coefficient|calorific|co2e?|emissions|days|count|battery"
    f"|max|min|signal|latitude|longitude|kw|kva|kvarh?|voltage|{DERIVED}"
)
PLACE = (
    "school|academy|college|hall|house|offices?|centre|center|building|library|station|depot|tower"
    "|road|rd|street|st|lane|avenue|court|park|lodge|hotel|hospital|clinic|church|museum|pool|lab"
    "|city|campus|farm|works|plant|store|shop|wing|annexe?"
)
STREET = "(works|station|street|st|road|lane|avenue)"
TOTAL = "(sub)?(totals?|totaal|totaux|totale|summe|gesamt|gesamtsumme|sum)"
# Words that tell two measurements of the same gas apart, and those of the one that is billed.
CORRECTED = "corrected|converted|standard|normal|base|converti|corrige|convertito|corretto|vb|vn"
VERSION = (
    f"{CORRECTED}|uncorrected|unconverted|working|raw|gross|net|brut[eo]?|nett?o|vm|vu|adjusted"
    "|estimated?|actual|billed|metered|measured|allocated|provisional|final|revised|original"
)
BLOCK = r"(tier|block|step|band|slab|tranche|stufe|schijf|tramo|scaglione)"

FUELS = {
    "gas": r"\b(natural|nat|aard|erd)?ga[sz](?!oil|olin|t\b)",
    "other": (
        r"\b(solar|photovolt|fernwarme|(pv|steam|chilled|(hot|district) (water|heat\w*)|warmte|oil"
        r"|heizol|diesel|propane|kerosene)\b|(district|coal|wood|waste|trash|sewer)$)"
    ),
    "electricity": r"\b(ele[ck]|elettric|stroo?m|mpan)",
    "water": r"\b((kalt|trink)?wa(t|ss)er(\b|verbr|meter|zahler|us[ae]|stand)|(eau|agua|acqua)\b)",
}
BROKER = r"(?i)broker|\besco\b|marketer|third.party"
DUTCH_METER = r"([EG])\d{16}"  # the letter is the fuel
# What may stand beside a fuel's name in a column called only "Type".
FUEL_FILLER = (
    "natural|usage|use|billing|bill|meter|service|consumption|interval|data|grid|firm|interruptible"
)
# What a site sends back to the grid.
EXPORT = r"\b(inject|export|returned|teruglever|einspeis|feed in|reverse)"
# Only an electricity meter runs both ways, has tariffs by time of day, or measures power.
ELECTRIC_REGISTERS = (
    rf"{EXPORT}|\b(off ?peak|on ?peak|dag|nacht|day|night|jour|nuit|t[12]|[hn]t"
    r"|heures (creuses|pleines))"
)
ELECTRIC_FIGURES = r"\b(kw|kva|kvarh?|mpan|voltage|power factor|piek)\b"
# Words of the languages that write 31-01-2024 and 1,5.
CONTINENTAL = (
    r"datum|verbruik|verbrauch|stand\b|eenheid|einheit|zahler|zeit|tijd|releve|consomm|unite\b"
    r"|\b(von|bis|van|tot|du|debut|wert|monat|maand|mois|meternummer|fecha|consumo|lectura|lettura"
    r"|importo|giorno)\b"
)
