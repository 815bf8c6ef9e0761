"""The words of headings in English, German, Spanish, French, Portuguese, Italian, Polish, Chinese.

Patterns are matched against lower-case words without accents, with single spaces between them.
"""

import re
import unicodedata


def unaccented(text: str) -> str:
    """Return text without accents, and with the usual forms of wide letters and brackets."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.replace("ł", "l").replace("Ł", "L"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _any_of(*languages: str) -> re.Pattern[str]:
    return re.compile("|".join(languages))


# The documented headings. They hold even beside `--machines`, so this list must never grow:
# that would change what a file means to a program that names its machines.
BASIC = {
    "job": r"jobs?( (id|name|no|nr|number|machines?))?",
    "family": r"((product|part|job|setup) )?(family|families|group)( (id|name|no|nr|number))?",
    "release": r"(release[sd]?|ready|arrival|available|earliest start)( (date|time|at|from))?",
    "machine": r"(machine|work ?cent(er|re)|resource|station)( (id|name|no|nr|number))?",
    "time": r"((processing|process|run) )?time|processing|duration|minutes|hours|seconds",
    "step": r"(step|stage|operation|op|sequence|seq)( (no|nr|number))?",
    "from": r"from( (family|job))?",
    "to": r"to( (family|job))?",
    "setup": r"(set ?up|changeover)s?( (time|minutes))?",
    "start": r"start( time)?",
    "end": r"(end|finish)( time)?",
    "kind": r"kind",
}
# These head the jobs' names only in the first column of a table that has no `job`.
BASIC_FOR_JOB = r"((work )?order|part|product|item|task)s?( (id|name|no|nr|number))?|name|id"

# Dropped from a heading before it is looked up in MEANINGS: "N° de commande" is "commande".
FILLERS = _any_of(
    r"\b(id|no|nr|n|num|number|nummer|numero|numer|code|codigo|codice|kod|name|nom|nombre|nome)\b",
    r"\bnazwa\b|\b(of|the|de|del|della|di|da|do|du|d|la|au|al)(?= )",
    r"(?<=[a-z]{3})s?(nummer|nr|name)\b|(?<=[^\W\da-z])(编号|名称|代码|编码|号|名)$",
)
_TIME = r"(time|date|zeit|datum|tiempo|fecha|hora|temps|heure|tempo|data|ora|czas|termin)"
# What a whole heading says of its column. The first match wins.
MEANINGS = {
    "job": _any_of(
        r"jobs?|((work|production|shop|sales|customer) ?)?orders?|wo|tasks?",
        r"(fertigungs|produktions|kunden|arbeits)?auftra(e?ge|gs?)|bestell(ung)?",
        r"pedidos?|orden(es)?( (trabajo|produccion|fabricacion))?|trabajos?|tareas?",
        r"commandes?|ordres?( fabrication)?|taches?|travail|travaux",
        r"orde(m|ns)( (producao|servico|fabrico))?|encomendas?|tarefas?|trabalhos?",
        r"ordin[ei]( (produzione|lavoro))?|commess[ae]|lavor[oi]",
        r"zleceni[ea]( produkcyjne)?|zamowieni[ea]|zadani[ea]",
        r"(生产)?(订单|工单)|訂單|工單|作业|任务|工件",
    ),
    "family": _any_of(
        r"((product|part|job|setup) ?)?(family|families|group)|fam|[fg] ?j",
        r"(produkt|teile|artikel|rue?st)?(familien?|gruppen?)",
        r"(familias?|grupos?)( (productos?|produtos?))?|(familles?|groupes?)( produits?)?",
        r"(famigli[ae]|grupp[oi])( prodott[oi])?|(rodzin[ay]|grup[ay])( produktow)?",
        r"(产品|工件|零件)?(族|系列|组|家族)|组别|分组",
    ),
    "release": _any_of(
        r"r ?[ij]|(release[sd]?|ready|arrival|available|availability)( ?(date|time|at|from)s?)?",
        r"earliest( start)?( (date|time))?|not before",
        r"(freigabe|ankunfts?|bereitstellungs?)(zeit|zeitpunkt|termin|datum)?",
        r"(verfue?gbar|bereit)( ab)?|frue?heste[rn]? (start|beginn)(termin)?",
        rf"({_TIME} )?(liberacion|llegada|lanzamiento|disponibilidad|disponible( desde)?)",
        rf"({_TIME} )?(disponibilite|arrivee|lancement|liberation|(debut )?plus tot)",
        rf"({_TIME} )?(liberacao|chegada|disponibilidade|disponivel)",
        rf"({_TIME} )?(rilascio|arrivo|disponibilita|disponibile( dal)?)",
        rf"({_TIME} )?(gotowosc|dostepnosc|zwolnieni[ea]|przybyci[ea])i?|dostepne( od)?",
        r"(释放|到达|就绪|投放|下达|最早开始|最早开工)(时间|日期|期)?",
    ),
    "due": _any_of(
        r"d ?[ijd]|.*\b(due|duedate|deadline)\b.*",
        r"(delivery|ship|promised?|need|required) (date|by)|promised",
        r"(liefer|end|fertigstellungs|kunden|wunsch)?termin|lieferdatum|(liefer)?frist",
        r"fae?llig(keit|keitsdatum| am| bis)?",
        rf"({_TIME}|plazo|prazo|delai) (entrega|limite|livraison|consegna|dostawy|realizacji)",
        rf"({_TIME} )?(vencimiento|vencimento|echeance|scadenza)|plazo|prazo|delai|termine",
        r"交货期|交期|(交货|交付|截止|到期)(日期|时间|日)",
    ),
    "quantity": _any_of(
        r"q ?[ij]|.*\b(qty|quantity|quantities|pieces|pcs|demand|(lot|batch) ?size)\b.*",
        r"units|amount|batches|lots|pallets|boxes|copies|uds",
        r".*menge|anzahl|stue?ck(zahl)?|stk|losgroe?sse|(cantidad|quantidade|quantit[ea])( .*)?",
        r"cant|unidades|piezas|pecas|pezzi|qte|qtde?|qta|q ta|ilosc( .*)?|liczba sztuk|sztuki?|szt",
        r".*数量|件数|批量",
    ),
    "total": _any_of(
        r"((grand|sub|row) ?)?totals?( .*)?|.* total[ei]?|sum|average|avg|mean|totaal|\u03c3|итого",
        r"(zwischen)?summe|gesamt(summe|ergebnis|zeit|dauer)?|insgesamt|mittelwert|durchschnitt|ø",
        r"suma|promedio|somme|moyenne|soma|total[ei]( .*)?|somma|razem|lacznie|ogolem|srednia",
        r"合計|合计|总计|總計|小计|总和|总时间|总工时|平均值?",
    ),
    "setup": _any_of(
        r"s ?i?j|(set ?up|change ?over)s? ?(times?|matrix|table)?|(um)?rue?st(zeit(en)?|matrix)",
        r"(tiempos?|matriz) (preparacion|cambios?)|(temps|matrice) (reglages?|changements?)",
        r"(tempos?|temp[io]|matriz|matrice|czasy?) (set ?up|troca|preparacao|attrezzaggio)",
        r"(czasy? |macierz )?przezbroje(n|ni[ea])|换型(时间)?|(换模|换线|准备|切换|调整)时间",
    ),
    "machine": _any_of(
        r"(machine|work ?cent(er|re)|work ?station|resource|station)s?|maschinen?|anlagen?",
        r"arbeitsplatz|ressource|maquinas?|recurso|estacion|estacao|centro (trabajo|trabalho)",
        r"poste( travail)?|macchin[ae]|risorsa|centro lavoro|maszyn[ay]|stanowisko|zasob",
        r"机器|機器|设备|机床|机台|工位",
    ),
    "step": _any_of(
        r"(step|stage|operation|op|sequence|seq)s?|(arbeits)?(schritt|gang)|vorgang|stufe",
        r"vor|vornr|avo|oper|activity",
        r"reihenfolge|paso|etapa|operacion|secuencia|etape|passo|operacao|estagio|sequencia",
        r"fase|operazione|sequenza|krok|etap|operacja|kolejnosc|工序|步骤|阶段",
    ),
    "time": _any_of(
        r"p ?[ij][ijk]?|pt|((processing|process|proc|run|cycle|operation|op) ?)?times?|duration",
        r"((processing|run|cycle) )?time per (piece|unit|part|job)|stue?ckzeit",
        r"(bearbeitungs|prozess|lauf|vorgabe)?(zeit|dauer)|minuten|stunden|minutos|horas",
        r"(tiempo|temps|tempo|czas|duracion|duree|duracao|durata)",
        r"(tiempo|temps|tempo|czas|duree) (proces\w*|traitement|operatoire|lavorazione|obrobki)",
        r"czas (trwania|przetwarzania|wykonania)|(加工|处理)?时间|工时|时长",
    ),
    "unit": _any_of(
        r"(time )?unit|uom|(zeit)?einheit|unidade?|unite|unita|jednostka|(时间)?单位",
    ),
    "counter": _any_of(r"|index|idx|row|lfd|l ?p|pos|position|unnamed \d+|level 0|序号|编号"),
    "article": _any_of(
        r"(part|product|item|article|lot|batch)s?|sku|ref|reference|artikel|produkt|teile?|los",
        r"sach|producto|pieza|articulo|lote|referencia|produit|piece|produto|peca|artigo",
        r"prodotto|pezzo|articolo|lotto|wyrob|czesc|partia|indeks|产品|零件|物料|批次|名称",
    ),
    # What may serve as a family.
    "sort": _any_of(
        r"type|category|class|material|kind|typ|art|kategorie|klasse|sorte|werkstoff|tipo",
        r"categori[ae]|clase|classe|materiale|matiere|kategoria|rodzaj|类型|类别|材料",
    ),
    "remark": _any_of(
        r".*\b(notes?|comments?|remarks?|description|customer|client|status)\b.*",
        r"bemerkung(en)?|kommentar|notiz(en)?|beschreibung|bezeichnung|kunden?|hinweis",
        r"notas?|comentarios?|observaciones|descripcion|cliente|estado|remarques?|commentaires?",
        r"designation|statut|observacoes|obs|descricao|descrizione|commenti|stato",
        r"uwagi|komentarz|opis|klient|备注|说明|描述|客户|状态",
    ),
    "weight": _any_of(
        r"w ?[ij]|((job|order|priority|tardiness|lateness) ?)?weights?|importance",
        r"((tardiness|lateness|late) )?penalty|gewicht(ung)?|wichtigkeit|peso|poids|waga|权重",
        r"pondera(cion|tion|cao|zione)|importan(cia|za)|waznosc",
    ),
    # A weight in one plant, and a rank in the next.
    "priority": _any_of(
        r"((job|order) ?)?priority|prio|urgency|prioritae?t|dringlichkeit|prioridade?|priorit[ea]",
        r"priorytet|优先级",
    ),
    "number": _any_of(
        r"plant|rev|revision|efficiency|utili[sz]ation|cost cent(er|re)|kostenstelle",
        r"costs?|price|margin|revenue|shift|capacity|length|width",
        r"height|diameter|thickness|temperature|operators|workers|slack|tardiness|lateness",
        r"completion( time)?|c ?[ij]|c ?max|makespan|(flow|waiting|idle) time",
        r"kosten|preis|schicht|kapazitae?t|lae?nge|breite|datum|kw|woche",
        r"cost[eo]|custo|precio|preco|turno|capacidade?|longitud|ancho|fecha",
        r"semana|cout|prix|capacite|longueur|largeur|semaine|prezzo",
        r"capacita|lunghezza|larghezza|settimana|data|koszt|cena|zmiana|dlugosc",
        r"szerokosc|tydzien|重量|成本|价格|单价|金额|班次|长度|宽度|日期",
    ),
}

# The field's symbols without their index. Machines may be called so too.
SYMBOLS = {"p": "time", "r": "release", "d": "due", "w": "weight", "q": "quantity"}

# Beside "due", these head something else than a due date in the unit of the other times.
NO_DUE_DATE = re.compile(
    r"\b(amount|balance|payment|qty|quantity|pieces|past|day|week|month|year|met|missed|status|"
    r"flag|type|penalty|weight|costs?)\b"
)
# What a job's weight may have in brackets: its symbol or its range. A physical one has a unit.
BESIDE_A_WEIGHT = _any_of(r"w ?[ij]?|\d+( to)? \d+|")

# Words that rule out a machine: the first group anywhere, the second only as the whole heading.
NO_MACHINE = re.compile(
    r"\b(due|duedate|deadline|dates?|delivery|qty|quantity|quantities|pieces|pcs|amount|count|"
    r"demand|volume|priority|prio|weight|costs?|price|profit|penalty|customer|client|notes?|"
    r"comments?|remarks?|description|status|(sub)?totals?|sum|average|mean|id$|index|unnamed|"
    r"set ?ups?|changeover|release|family|sku|lead time|(lot|batch) ?size|menge|termin|summe)\b"
    r"|^(no|nr|number|order|lot|batch|size|units?|value|week|day|year|rank|position|sequence|seq|"
    r"type|category|class|material|start|end|machine|name|part|product|item|)"
    r"( (no|nr|number))?$"
)
# These rule out a machine even when misspelt.
OFTEN_MISSPELT = ("release", "family", "quantity")
# Short for "weight", or the initials of a machine.
SHORT_FOR_WEIGHT = _any_of(r"(wts?|wgt|wght|wgh?ts)( ?[ij])?")
# Headings of a step of the line in one plant, and of something else in the next.
PERHAPS_A_MACHINE = _any_of(
    r"entrega|lieferung|livraison|consegna|dostawa|preparacion|preparacao|reglage|attrezzaggio",
    r"rue?sten|media|max(imum)?|min(imum)?|completion|temperature|waga|peso|cant|pos|row|art|sorte",
    r"freigabe|liberacion|liberacao|liberation|rilascio|zwolnienie|lancement|plant",
    r"inicio|fin|debut|inizio|fine|fim|beginn|ende|koniec",
    SHORT_FOR_WEIGHT.pattern,
)
# Parts of a heading that hardly belong to a machine, unless it names one too.
UNLIKE_A_MACHINE = _any_of(
    r"\b(no|nr|number|code|ref|drawing|start|lead|throughput|data|fecha|prazo|calkowit\w*)\b",
    r"termin\b|datum|liefer|nummer|nr\b|gesamt|durchlauf|startzeit|zeichnung|anzahl|priori",
    r"\b(entrega|livraison|consegna|dostaw\w*|numero|codigo|codice|kod|numer)\b|日期|编号|总",
)
# The last word of a heading that gives a version of a machine's time, or a moment.
VERSION = _any_of(r"old|new|plan|planned|actual|start|end|alt|neu|soll|ist|real|ancien|antiguo")
OLD_SHEET = _any_of(r"old|backup|copy|alt|kopie|ancien|antiguo|antigo|vecchio|stary|stare|旧")
# In the first column, these head the jobs' names: an index, or short for "production order".
SHORT_FOR_JOB = ("i", "j", "k", "of", "op", "ot", "fa", "po", "wo", "mo")
# Rows that sum up the others, or that say something of each machine.
NO_JOB = _any_of(
    r"max(imum)?|min(imum)?|median|count|capacity|kapazitae?t|load|all jobs|available( .*)?"
)
# Names of machines, and of the steps of a line. The start of a word is enough.
MACHINE_WORDS = re.compile(
    r"\b(machin|station|saw|cut|drill|mill|lathe|turn(ing)?\b|grind|bend|weld|paint|press|punch|"
    r"stamp|assembl|pack|wash|mix|fill|polish|sand|rout|coat|print|label|inspect|check|test|"
    r"coder|spray|laser|cnc|mou?ld|oven|kiln|furnace|bak|dry|cur(e|ing)|cool|heat|"
    r"maschin|sae?ge|bohr|frae?s|dreh|schleif|schweiss|lackier|montage|verpack|ofen|trock|hae?rte|"
    r"maquin|cort[ea]|sierra|taladr|fres|torn[oei]|sold|pint|ensambl|horno|secad|"
    r"decoup|scie|percage|frais|soud|peint|four\b|sechage|serra|fura|forno|secagem|"
    r"macchin|tagli|foratur|saldat|vernic|essicc|maszyn|ciecie|wierc|frez|tocz|tokar|spaw|malow|"
    r"piec\b|susz)|[切锯钻铣车磨焊喷涂装炉烘]"
)
# Labels that number jobs or machines: by a letter, such as J1, or by a word, such as Machine A.
_NUMBERED = r" ?(\d+|(?<![a-z])([a-z]|[ivx]+))"
JOB_LETTER = re.compile(r"j ?\d+")
JOB_WORD = re.compile(rf"({MEANINGS['job'].pattern}){_NUMBERED}")
MACHINE_LETTER = re.compile(r"(m|mc|mach) ?\d+|p ?\d+ ?j")
MACHINE_WORD = re.compile(rf"({MEANINGS['machine'].pattern}|stage|stufe|etapa|工序){_NUMBERED}")

# Units of something other than time.
NO_TIME_UNITS = _any_of(
    r"kg|g|t|lbs?|mm|cm|m2|m3|l|ml|kwh?|°[cf]|%|[$€£¥]|eur|usd|gbp|chf|pln|zl|brl|rmb|cny|元",
    r"pcs|pieces|units|stk|stue?ck|uds?|pz|szt|件|个",
    r"(?!min|sec|[smh] ?/)[^\W\d]+\.? ?(/|per) ?(h|hr|hour|min|s|std|day)",  # a rate
)
# A total, as the whole name of a row; and as one of its words.
TOTAL = _any_of(
    r"(grand |sub ?)?totals?|totale|totaal|sum|summe|suma|somme|gesamt(summe|ergebnis)?",
    r"average|avg|mean|\u03c3|итого|合計|合计",
)
PART_OF_TOTAL = _any_of(
    rf"\b({TOTAL.pattern}|(zwischen|teil)?(summe|ergebnis)|insgesamt|mittelwert|durchschnitt)\b",
    r"\b(promedio|moyenne|media|soma|somma|(sub)?total[ei]|razem|lacznie|ogolem|srednia|result)\b",
    r"合计|合計|总计|總計|小计|汇总|平均",
)
# How a note may begin.
NOTE = _any_of(
    r"(#|\*|//)\s*[^\W\d]",
    r"(notes?|n\.?b\.?|remarks?|comments?|source|legend|hinweis|anmerkung|bemerkung|quelle|notas?|"
    r"fuente|remarque|obs\.?|fonte|uwag[ai]|zrodlo|注|备注|说明)\s*:",
)

# The labels of a table of setups.
MENTIONS_SETUPS = re.compile("(?i)set.?up|change.?over|r(ü|ue)st|przezbroj|换型")
INITIAL = _any_of(
    r"initial.*|start|idle|anfang|anfangszustand|inicial|inicio|debut|iniziale|inizio",
    r"poczatek|poczatkow[ye]|初始(状态)?|开始",
)
FORBIDDEN = re.compile(
    r"(?i)[x\u00d7]|no|inf(inity)?|∞|forbidden|nein|verboten|non|n[aã]o|nie|禁止"
)
ANY_FAMILY = ("*", "any", "default", "else")
FROM = _any_of(
    r"from|previous|prev|preceding|predecessor|before|von|vorgae?nger|desde|anterior|origen",
    r"depuis|precedente?|origem|poprzedni[ae]?|从|前",
)
TO = _any_of(
    r"to|next|following|succeeding|successor|after|nach|zu|auf|nachfolger|hacia|hasta|siguiente",
    r"destino|vers|suivante?|para|seguinte|successiv[oa]|nastepn[yae]|到|至|后",
)
# Too short to tell anything, but for a heading of their own, or as a pair.
SHORT_FROM = ("de", "da", "z", "od")
SHORT_TO = ("a", "na", "do")
ROWS = _any_of(r"rows?|down|zeilen?|filas?|lignes?|linhas?|rig(a|he)|wiersze?|行|↓")
COLUMNS = _any_of(r"col(umn)?s?|across|spalten?|colum?nas?|colonn[ae]s?|kolumn[ay]|列|→")

# Each month's names. The start of one is enough.
MONTHS = (
    "january januar jaenner enero janvier janeiro gennaio stycznia styczen",
    "february februar febrero fevrier fevereiro febbraio lutego luty",
    "march marz maerz mrz marzo mars marco marca marzec",
    "april abril avril aprile kwietnia kwiecien",
    "may mai mayo maio maggio maja",
    "june juni junio juin junho giugno czerwca czerwiec",
    "july juli julio juillet julho luglio lipca lipiec",
    "august agosto aout sierpnia sierpien",
    "september septiembre septembre setembro settembre wrzesnia wrzesien",
    "october oktober octubre octobre outubro ottobre pazdziernika",
    "november noviembre novembre novembro listopada",
    "december dezember diciembre decembre dezembro dicembre grudnia grudzien",
)
# Each weekday's names, from Monday. Only their first three letters count, and two are enough.
WEEKDAYS = (
    "monday montag lunes lundi segunda lunedi poniedzialek",
    "tuesday dienstag martes mardi terca martedi wtorek",
    "wednesday mittwoch miercoles mercredi quarta mercoledi sroda",
    "thursday donnerstag jueves jeudi quinta giovedi czwartek",
    "friday freitag viernes vendredi sexta venerdi piatek",
    "saturday samstag sonnabend sabado samedi sabato sobota",
    "sunday sonntag domingo dimanche domenica niedziela",
)
# Beside a column of dates, these head their times of day.
TIME_OF_DAY = _any_of(
    r".*uhrzeit.*|time of day|clock( time)?|(hora|heure|ora|orario|horario|godzina)( .*)?|时刻"
)
ENDS_IN_TIME = _any_of(r".*(time|zeit|时间)")

# The titles of the sheets with downtime and with settings, and the labels in them.
DOWN_SHEET = _any_of(
    r"(machine )?down ?(times?)?|breaks|stillstae?nde?|(stillstands|ausfall)zeit(en)?|pausen",
    r"paradas|paragens|arrets|fermi|przestoje|停机(时间)?",
)
RULES_SHEET = _any_of(r"rules|regeln|reglas|regles|regras|regole|reguly|规则")
SETTINGS_SHEET = _any_of(
    r"settings?|options?|calendar|einstellungen|optionen|kalender|ajustes|opciones|calendario",
    r"parametres|calendrier|configuracoes|opcoes|impostazioni|opzioni|ustawienia|opcje|kalendarz",
    r"设置|选项|日历",
)
_HOLIDAYS = _any_of(
    r"((public|bank|company) )?holidays?|days off|feiertage?|betriebsferien|(dias )?festivos",
    r"feriados|(jours )?feries|festivita|(giorni )?festivi|swieta|dni wolne|节假日|假日|假期",
)
HOLIDAYS_SHEET = _any_of(rf"({_HOLIDAYS.pattern})( ?\d{{4}})?")
SHIFTS_SHEET = _any_of(
    r"shifts?( (plan|times|pattern))?|(working|opening) (hours|times?)|schicht(en|plan|zeiten)",
    r"arbeitszeit(en)?|turnos|horarios?|horaires|equipes|turni|orari|zmiany|班次",
)
VALUE = _any_of(r"values?|setting|wert|valor|valeur|valore|wartosc|值")
DOWN_DAY = _any_of(r"date|day|on|datum|tag|am|fecha|dia|jour|data|giorno|dzien|日期")
DOWN_FROM = _any_of(
    r"(down )?(from|start|begin)s?( (time|date|at))?|von|ab|beginn|anfang|desde|de|inicio|debut",
    r"da|dalle|inizio|od|poczatek|从|开始(时间)?",
)
DOWN_TO = _any_of(
    r"(down )?(to|until|till|end|finish|stop)s?( (time|date|at))?|bis|ende|hasta|a|fin|ate|fim",
    r"alle|fine|do|koniec|到|至|结束(时间)?",
)
DOWN_REASON = _any_of(r"reason|cause|grund|ursache|motivo|causa|motif|raison|powod|przyczyna|原因")
ALL_MACHINES = ("", "*", "all", "alle", "todas", "toutes", "tutte", "wszystkie", "全部")
YES = _any_of(r"yes|true|on|1|ja|wahr|si|oui|sim|tak|是")
NO = _any_of(r"no|false|off|0|nein|falsch|non|nao|nie|否")
