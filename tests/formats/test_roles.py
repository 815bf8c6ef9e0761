"""The roles of columns and rows, from headings in several languages and from the values."""

import warnings

import numpy as np
import pandas as pd
import pytest
from cell import write

from gpusa import GpusaWarning, InputError, Instance, read
from gpusa._model.instance import changed

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning", "ignore:.*but no setups")
TIMES = [[6, 8], [2, 9], [7, 3]]

# Job, family, release, machine, time; then from, to and setup; then due, quantity and total.
LANGUAGES = [
    "Work order,Product family,r_j,Workstation,p_ij,Previous,Next,Changeover time,d_j,Qty,Total",
    "Auftragsnummer,Produktfamilie,Freigabezeit,Maschine,Dauer,"
    "Von,Nach,Rüstzeit,Fällig,Stückzahl,Summe",
    "Nº de pedido,Familia,Fecha de llegada,Máquina,Tiempo,"
    "Desde,Hacia,Tiempo de cambio,Fecha de entrega,Cantidad,Suma",
    "N° de commande,Famille,Date de disponibilité,Poste,Durée,"
    "De,Vers,Temps de réglage,Échéance,Quantité,Somme",
    "Ordem de produção,Família,Liberação,Máquina,Duração,"
    "De,Para,Tempo de setup,Prazo,Quantidade,Soma",
    "Commessa,Famiglia,Rilascio,Macchina,Durata,"
    "Da,A,Tempo di attrezzaggio,Scadenza,Quantità,Totale",
    "Nr zlecenia,Rodzina,Czas gotowości,Maszyna,Czas,Z,Na,Czas przezbrojenia,Termin,Ilość,Razem",
    "订单号,产品族,释放时间,机器,加工时间,从,到,换型时间,交货期,数量,合计",
]


@pytest.mark.parametrize("words", LANGUAGES)
def test_headings_in_each_language(tmp_path, words):
    job, family, release, machine, time, source, target, setup, due, quantity, total = words.split(
        ","
    )
    expected = Instance(
        TIMES,
        job_names=["11", "15", "12"],
        family=[0, 0, 1],
        family_names=["1", "2"],
        release=[0, 4, 5],
        setup=[[0, 5], [20, 0]],
        machine_names=["U", "V"],
    )
    setups = write(tmp_path, f"{target},{source},{setup}\n2,1,5\n1,2,20", "setups.csv")
    rows = ["11,1,0", "15,1,4", "12,2,5"]
    lead = f"{job},{family},{release}"

    def wide(heading, cell):
        lines = [f"{row},{u},{v},{cell(u, v)}" for row, (u, v) in zip(rows, TIMES, strict=True)]
        return write(tmp_path, "\n".join([f"{lead},U,V,{heading}", *lines]))

    assert read(wide(total, lambda u, v: u + v), setups=setups) == expected
    with_due = read(wide(due, lambda u, v: 30 + u), setups=setups)
    assert with_due == changed(expected, due=[36, 32, 37])
    with pytest.raises(InputError, match="quantities"):
        read(wide(quantity, lambda u, v: 3), setups=setups)
    long = [
        f"{row},{k},{t[i]}" for row, t in zip(rows, TIMES, strict=True) for i, k in enumerate("UV")
    ]
    path = write(tmp_path, "\n".join([f"{lead},{machine},{time}", *long]))
    assert read(path, setups=setups) == expected


@pytest.mark.parametrize(
    "machines",
    [
        "Quality,Weight check,Date printer,Final test",
        "a,b,c,d",
        "Press (S),Press (M),Press (L),Drill (8 mm)",
        "Station A,Station B,Station C,Station D",
        "Charge,Preheat,Finish,Dispatch",
        "P1,P2,P3,P4",
        "1,2,3,4",
        "Al,Cu,QA,QC",
        "Zuschnitt,Fräsen,Prüfung,Versand",
        "Corte,Costura,Calidad,Empaque",
    ],
)
def test_machines_are_not_taken_for_anything_else(tmp_path, machines):
    instance = read(write(tmp_path, f"job,{machines}\nx,6,8,5,2\ny,2,9,4,4\nz,7,3,3,9"))
    assert instance.machine_names == tuple(machines.split(","))
    assert instance.processing[0].tolist() == [6, 8, 5, 2]


def test_random_clean_tables_get_no_warning(tmp_path):
    random = np.random.default_rng(1)
    for _ in range(100):
        jobs, machines = random.integers(4, 30), random.integers(2, 6)
        times = random.integers(1, random.choice([10, 100, 1000]), (jobs, machines))
        frame = pd.DataFrame(times, columns=["Alpha", "Beta", "Gamma", "Delta", "Omega"][:machines])
        frame.insert(0, "family", np.sort(random.integers(0, 3, jobs)))
        assert np.array_equal(Instance.from_frames(frame).processing, times)


@pytest.mark.parametrize(
    "text",
    [
        "#,job,U,V\n1,x,6,8\n2,y,2,9\n3,z,7,3",
        "Nr.,Artikel,Kunde,U,V,Bemerkung\n1,x,K,6,8,\n2,y,K,2,9,eilt\n3,z,L,7,3,",
        ",Xq,U,V\n0,x,6,8\n1,y,2,9\n2,z,7,3",
        "Tilaus,U,V\nx,6,8\ny,2,9\nz,7,3",
        "Jobs,week 12\n\nAuftrag,U,V\nx,6,8\ny,2,9\nz,7,3",
        "Order,4711\nWeek,12\n\njob,U,V\nx,6,8\ny,2,9\nz,7,3",
        "job,U,V,Average\nx,6,8,7\ny,2,9,5.5\nz,7,3,5",
        "Jobs,3,Machines\n\n,U,V\nx,6,8\ny,2,9\nz,7,3",
        "Week,12\nShift,2\n,U,V\nx,6,8\ny,2,9\nz,7,3",
        "job,U,,V\nx,6,,8\ny,2,,9\nz,7,,3",
        "Job,x,y,z\nMachine I,6,2,7\nMachine II,8,9,3",
        "Machine/Job,x,y,z\nU,6,2,7\nV,8,9,3",
        "Job,x,y,z\nMachine 1,6,2,7\nMachine 2,8,9,3",
        "Machine,x,y,z\nSaw,6,2,7\nMill,8,9,3",
    ],
)
def test_the_names_and_the_machines_are_found(tmp_path, text):
    instance = read(write(tmp_path, text))
    assert (instance.job_names, instance.processing.tolist()) == (("x", "y", "z"), TIMES)


@pytest.mark.parametrize(
    ("column", "doubt"),
    [
        ([10231, 10187, 10304, 10240, 10222], "serial numbers"),
        ([1, 2, 3, 4, 5], "serial numbers"),
        ([14, 11, 10, 9, 5], "sum of the other columns"),
        ([7, 5.5, 5, 4.5, 2.5], "mean of the other columns"),
        ([46030, 46031, 46030, 46044, 46035], "calendar dates"),
        ([500, 1200, 250, 800, 500], "far larger"),
    ],
)
def test_values_betray_a_column_with_an_unknown_heading(tmp_path, column, doubt):
    rows = zip("vwxyz", column, [*TIMES, [4, 5], [1, 4]], strict=True)
    path = write(tmp_path, "job,Xq,U,V\n" + "".join(f"{j},{c},{u},{v}\n" for j, c, (u, v) in rows))
    with pytest.warns(GpusaWarning, match=f"column 2 .'Xq'. .*{doubt}.*--machines U,V"):
        assert read(path).n_machines == 3


def test_a_slow_oven_is_no_surprise(tmp_path):
    assert read(write(tmp_path, "job,Mix,Oven\nx,3,480\ny,5,600\nz,4,420")).n_machines == 2


@pytest.mark.parametrize("extra", ["r_j", "Familie", "Menge", "Gesamt", "Auftrag", "Zeit (h)"])
@pytest.mark.parametrize("cells", [(5, 9), ("a", ""), ("#N/A", "2027-01-08")])
def test_beside_machines_no_other_column_counts(tmp_path, extra, cells):
    path = write(tmp_path, f",{extra},U,V\n0,{cells[0]},6,8\n1,{cells[1]},2,9")
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert read(path, machines=["U", "V"]) == Instance(TIMES[:2], machine_names=["U", "V"])
    assert bool(caught) == (extra in ("r_j", "Familie"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,U,V\nx,1,2\ny,3,4\nZwischensumme,4,6\nz,1,1", "row 4.*totals row"),
        ("job,U,V\nTotal all,4,6\nx,1,2\ny,3,4", "row 2.*totals row"),
        ("job,U,V\nx,1,2\ny,3,5\nPromedio,2,3.5", "row 4.*totals row"),
        ("job,U,V\nx,1,2\n\njob,U,V\ny,3,4", "row 4: a second table"),
        ("job,U,V\nx,1,2\n\nLast week\nOrder,U,V\ny,3,4", "row 5: a second table"),
        ("job,U,V\nx,1,2\n\nSetups in minutes\n,F,G\nF,0,5", "row 4.*second table"),
        ("job,U,V\nx,1,2\nGears\ny,3,4", "row 3: 'Gears' has no times"),
        ("job,U,V\nx,1,2\ny", "row 3: 'y' has no times"),
        ('job,family,U\nx,F,1\ny,",2\nz,",3', "line 3: quotation marks"),
        ("job,U,Load (kg)\nx,1,2", "its unit is kg"),
        ("job,U,Rate (pcs/h)\nx,1,2", "does not look like a machine"),
        ("job,U,Temp °C\nx,1,2", "its unit is °C"),
        ("job,U (h.mm)\nx,1.30", "write 1:30"),
        ("job,p1,q\nx,1,2", "does not look like a machine"),
        ("job,U,V,Gesamt\nx,1,2,9", "does not look like a machine"),
        ("job,U,,Xq\nx,1,,7\ny,2", "second table"),
        ("Machine,x,y\nU,1,2\nV,3,4", "--transposed.*--no-transposed"),
    ],
)
def test_no_row_or_column_is_taken_on_trust(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message", "jobs"),
    [
        ("job,U,V\nx,1,2\n# rush order\ny,3,4", "row 3.*passed over", 2),
        ("job,U,V\nx,1,2\n\nPrinted by planning,2026-12-01", "row 4.*passed over", 1),
        ("job,U,V\n,cutting,milling\nx,1,2", "row 2.*passed over", 1),
        ("w,5,6\njob,U,V\nx,1,2", "row 1.*above the header", 1),
        (
            "job,family,U,V\na,F,1,2\nb,F,3,4\nc,F,4,6\nd,G,1,1\ne,G,2,2\nf,G,3,3",
            "row 4 is the sum",
            6,
        ),
        ("job,release,U\nx,46030,5\ny,46031,6", "may hold calendar dates", 2),
        ("job\tU\tV\nx\t1.234\t800\ny\t950\t700", "1234", 2),
        ("job\tU\tV\nx\t1.200\t80\ny\t95\t70", "1200", 2),
        ("job,release,U\nx,261221,5\ny,270104,6", "may hold calendar dates", 2),
        ("job,U,V\nx,6,1\ny,2,1\nz,8,2", "row 4 is the sum", 3),
        ("job,U,V\nSetup,10,15\nx,6,1", "row 2: 'Setup' was read as a job", 2),
        ("job,Drawing no,U\nx,23,6", "'Drawing no'.*may mean something else", 1),
        ("job,P1,P2,DD\nx,2,6,30", "'DD'.*may mean something else", 1),
        ("Job,1,2,3\nPrinting,1,2,5\nBinding,4,9,6", "--transposed", 2),
        ("job,U (min),V (min),Xq (h)\nx,120,60,3\ny,30,60,1.5", "sum of the other", 2),
        ("job,U,V,Xq\nx,12,7,19\ny,5,14,38\nz,9,11,58", "running sum", 3),
        ("job,Saw plan,Saw actual\nx,12,7", "'Saw actual'.*something else", 1),
        ("job,machine1,time1\nx,0,7", "'time1'.*something else", 1),
        ("job,U,V\nx,12,7\nTotal (h),0.2,0.1", "'Total .h.' was read as a job", 2),
        ("job,U,Ready\nx,12,1\ny,5,0", "only 0 and 1", 2),
        ("i,j,p\n1,1,12\n1,2,7\n2,1,5\n2,2,14", "--columns job=i,machine=j,time=p", 4),
        ("job,machine,time,Vorgang\nx,U,1,41\nx,V,2,23", "order V, U", 1),
        ("Job,1,2,3\nCutting,1,2,5\nWelding,4,9,6", "--transposed", 2),
        (",x,y\nM1,1,2\nM2,3,4\nM3,5,6", "--transposed", 3),
    ],
)
def test_doubts_are_said(tmp_path, text, message, jobs):
    with pytest.warns(GpusaWarning, match=message):
        assert read(write(tmp_path, text)).n_jobs == jobs


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Week 12\n\njob,x,y,z\nfamily,F,F,G\nrelease,0,4,5\nSaw,6,2,7\nMill,8,9,3", {}),
        (",x,y,z\nSaw,6,2,7\nMill,8,9,3\nfamily,F,F,G\nrelease,0,4,5", {}),
        ("?,x,y,z\nA,F,F,G\nB,0,4,5\nSaw,6,2,7\nMill,8,9,3", {"columns": "family=A,release=B"}),
    ],
)
def test_machines_in_rows_keep_families_and_releases(tmp_path, text, options):
    instance = read(write(tmp_path, text), transposed=True if options else None, **options)
    assert (instance.job_names, instance.machine_names) == (("x", "y", "z"), ("Saw", "Mill"))
    assert (instance.processing.tolist(), instance.release.tolist()) == (TIMES, [0, 4, 5])
    assert instance.family.tolist() == [0, 0, 1]


def test_a_fault_in_a_transposed_table_is_placed_as_in_the_file(tmp_path):
    with pytest.raises(InputError, match=r"column 3, row 4 \('Machine 2'\).*negative"):
        read(write(tmp_path, "Plan\n,Job 1,Job 2\nMachine 1,1,2\nMachine 2,3,-4"))


@pytest.mark.parametrize(
    ("text", "times", "unit"),
    [
        ("job,U [min],V [Std]\nx,30,1.5", [30, 90], "minutes"),
        ("job,U_sec,V in Minuten\nx,30,2", [30, 120], "seconds"),
        ("job,U（分钟）,V（小时）\nx,30,2", [30, 120], "minutes"),  # noqa: RUF001
        ("job,U,V\n,min,h\nx,30,2", [30, 120], "minutes"),
        (",U,V\nUnit,min/pc,h/pc\nx,30,2", [30, 120], "minutes"),
        ("job,U (min),V (machine hours)\nx,30,2", [30, 120], "minutes"),
        ("job,Sägeminuten,Ofenstunden\nx,30,2", [30, 120], "minutes"),
        ("job,machine,time,ZE\nx,U,30,MIN\nx,V,2,H", [30, 120], "minutes"),
        ("job,Station_g,Station_h\nx,30,2", [30, 2], None),
        ("job,U / min,V / h\nx,30,2", [30, 120], "minutes"),
        ("job,SawMinutes,Hours oven\nx,30,2", [30, 120], "minutes"),
        ("job,U (MIN),V (H)\nx,30,2", [30, 120], "minutes"),
        ("job,U (ms),V (time in s)\nx,30,2", [30, 2000], "milliseconds"),
        ("job,U,V\nx,45 min,1.5 h", [45, 90], "minutes"),
        ("job,U,V\nx,1h30,1 h 5 min", [90, 65], "minutes"),
        ("job,U,V\nx,0:40:20,26:00:00", [2420, 93600], "seconds"),
        ("job,U (h:mm),V (mm:ss)\nx,1:30,1:30", [5400, 90], "seconds"),
        ("job,machine,time,unit\nx,U,30,min\nx,V,2,h", [30, 120], "minutes"),
        ("job,machine,hours\nx,U,0.5\nx,V,2", [0.5, 2], "hours"),
        ("Times in hours\njob,U,V\nx,0.5,2", [0.5, 2], "hours"),
        ("job,U (min),V\nx,30,2", [30, 2], "minutes"),
        ("job,U,V\nx,30,2", [30, 2], None),
    ],
)
def test_units_are_converted_to_the_smallest(tmp_path, text, times, unit):
    instance = read(write(tmp_path, text))
    assert (instance.processing.tolist(), instance.unit) == ([times], unit)
    instance.save(tmp_path / "again.csv")
    assert read(tmp_path / "again.csv") == instance


@pytest.mark.parametrize(
    "setups",
    [
        "from/to (min),F,G\nF,0,30\nG,45,0",
        "Setup times in minutes\n,F,G\nF,0,30\nG,45,0",
        "from,to,setup (min)\nF,G,30\nG,F,45",
        "machine,from,to,minutes\nU,F,G,30\nU,G,F,45",
        ",F,G\nF,0,0:30:00\nG,0:45:00,0",
    ],
)
def test_jobs_releases_and_setups_share_one_unit(tmp_path, setups):
    jobs = write(tmp_path, "job,family,release (h),U (h)\nx,F,0,2\ny,G,1,0.5")
    instance = read(jobs, setups=write(tmp_path, setups, "setups.csv"))
    assert (instance.processing.tolist(), instance.release.tolist()) == ([[120], [30]], [0, 60])
    assert instance.setup.tolist() == [[0, 30], [45, 0]]


def test_a_unit_that_cannot_hold_the_times_gives_way(tmp_path):
    with pytest.warns(GpusaWarning, match="all are in minutes"):
        instance = read(write(tmp_path, "job,U (min),V\nx,20,2"), unit="hours")
    assert instance.processing.tolist() == [[20, 120]]


def test_a_frame_of_timedeltas_holds_durations():
    frame = pd.DataFrame({"U": pd.to_timedelta(["90s", "25h"])})
    assert Instance.from_frames(frame).processing.tolist() == [[1.5], [1500]]


@pytest.mark.parametrize(
    ("text", "from_a_to_b"),
    [
        ("From \\ To,A,B\nA,0,2\nB,9,0", 2),
        ("From → To,A,B\nA,0,2\nB,9,0", 2),
        ("To ↓ / From →,A,B\nA,0,2\nB,9,0", 9),
        ("Zeilen: nach / Spalten: von,A,B\nA,0,2\nB,9,0", 9),
        ("Changeover from column to row\n,A,B\nA,0,2\nB,9,0", 9),
        ("De (columnas) / A (filas),A,B\nA,0,2\nB,9,0", 9),
        ("Time to change,A,B\nA,0,2\nB,9,0", 2),
        (",From\nTo,A,B\nA,0,2\nB,9,0", 9),
        (",To\nFrom,A,B\nA,0,2\nB,9,0", 2),
        ("from,to,setup\n*,*,7\nA,*,3", 3),
        ("from,to,setup\n*,*,7\n*,B,4", 4),
        ("from,to,setup\n*,*,7\nA,*,3\nA,B,1", 1),
        (",A,*\nB,1,\n*,6,6", 6),
        ("machine,from,to,setup\n*,*,*,5", 5),
        ("Setup (min),A,B,DE,Remarks\nA,0,2,1,checked\nB,9,0,1\nDE,1,1,0", 2),
    ],
)
def test_labels_and_defaults_of_setups(tmp_path, text, from_a_to_b):
    jobs = write(tmp_path, "job,family,U\nx,A,1\ny,B,3")
    assert read(jobs, setups=write(tmp_path, text, "s.csv")).setup[0, 1] == from_a_to_b


def test_setups_that_run_across_keep_initial_ones_and_machines(tmp_path):
    jobs = write(tmp_path, "job,family,U,V\nx,A,1,1\ny,B,3,3")
    text = "machine,to/from,initial,A,B\n,A,4,0,2\n,B,5,9,0\nV,B,5,7,"
    instance = read(jobs, setups=write(tmp_path, text, "s.csv"), columns={"from": "columns"})
    assert instance.setup.tolist() == [[[0, 9], [2, 0]], [[0, 7], [2, 0]]]
    assert instance.initial_setup.tolist() == [4, 5]


def test_defaults_that_clash_are_refused(tmp_path):
    setups = write(tmp_path, "from,to,setup\n*,*,7\nA,*,3\n*,B,4", "s.csv")
    with pytest.raises(InputError, match=r"two rules.*from 'A' to 'B'"):
        read(write(tmp_path, "job,family,U\nx,A,1\ny,B,3"), setups=setups)


@pytest.mark.parametrize(
    ("encoding", "text"), [("cp1250", "Zlecenie,Łączenie,Ilość"), ("cp936", "订单,锯床,数量")]
)
def test_a_code_page_is_told_by_the_headings_or_by_hand(tmp_path, encoding, text):
    path = write(tmp_path, f"{text}\nx,2,3", encoding=encoding)
    machine = text.split(",")[1]
    with pytest.warns(GpusaWarning, match=f"--encoding {encoding}"):
        assert read(path, columns={"quantity": 3}).machine_names == (machine,)
    assert read(path, columns={"quantity": 3}, encoding=encoding).processing.tolist() == [[6]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "job"}, "ROLE=HEADING"),
        ({"columns": {"colour": "U"}}, "role 'colour'"),
        ({"columns": {"job": "Order"}}, "'Order', but the headings are job, U"),
        ({"columns": "release=U,quantity=U"}, "two roles"),
        ({"columns": "machine=U"}, "both columns"),
        ({"columns": "from=rows"}, "there is none"),
        ({"columns": 3}, "must be a dict"),
        ({"unit": "fortnights"}, "seconds, minutes"),
        ({"encoding": "base64"}, "no encoding"),
        ({"encoding": "utf-32"}, "is not utf-32"),
        ({"transposed": "yes"}, "True, False or None"),
    ],
)
def test_wrong_options_are_named(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, "job,U\nx,1"), **options)


def test_polish_letters_tell_their_code_page(tmp_path):
    with pytest.warns(GpusaWarning, match="--encoding cp1250"):
        instance = read(write(tmp_path, "job;Łączenie\nx;1", encoding="cp1250"))
    assert instance.machine_names == ("Łączenie",)


def test_a_note_gives_the_unit_of_its_own_table_only(tmp_path):
    jobs = write(tmp_path, "Times in minutes\njob,family,U,V\nx,F,5,1\ny,G,6,1\nNote: setups (h)")
    setups = write(tmp_path, ",F,G\nF,0,0.5\nG,1,0\nNote: all times in hours", "s.csv")
    with pytest.warns(GpusaWarning, match="passed over"):
        instance = read(jobs, setups=setups)
    assert (instance.processing[0].tolist(), instance.setup[0, 1]) == ([5, 1], 30)


def test_routes_that_differ_are_not_overruled_in_silence(tmp_path):
    path = write(tmp_path, "job,step,machine,time\nx,1,U,1\nx,2,V,2\ny,1,V,3\ny,2,U,4")
    with pytest.warns(GpusaWarning, match="routes differ"):
        read(path, machines=["U", "V"])


@pytest.mark.parametrize("names", [["from", "to", "setup"], ["A", "to", "setup"]])
@pytest.mark.parametrize("setup", [np.ones((3, 3)), np.arange(18).reshape(2, 3, 3)])
def test_families_may_be_called_to_and_setup(tmp_path, names, setup):
    instance = Instance(TIMES, family=range(3), family_names=names, setup=setup)
    instance.save(tmp_path / "cell.xlsx")
    assert read(tmp_path / "cell.xlsx") == instance


def test_a_frame_with_more_than_times_is_pointed_to_from_frames():
    with pytest.warns(GpusaWarning, match=r"release, several units.*from_frames"):
        Instance(pd.DataFrame({"release": [0], "U (min)": [1], "V (h)": [2]}))
    with pytest.raises(InputError, match="durations"):
        Instance(pd.DataFrame({"U": pd.to_timedelta(["90s"])}))


def test_an_instance_keeps_the_names_of_a_frame():
    frame = pd.DataFrame(TIMES, index=["x", "y", "z"], columns=["Saw", "Mill"])
    setup = pd.DataFrame([[5, 0], [0, 20]], index=["red", "blue"], columns=["blue", "red"])
    instance = Instance(frame, family=["blue", "red", "red"], setup=setup)
    assert (instance.job_names, instance.machine_names) == (("x", "y", "z"), ("Saw", "Mill"))
    assert (instance.family_names, instance.setup.tolist()) == (("red", "blue"), [[0, 5], [20, 0]])
    assert Instance(frame, job_names=["a", "c", "d"]).job_names == ("a", "c", "d")
    assert Instance(frame, release=pd.Series({"z": 3, "x": 1, "y": 2})).release.tolist() == [
        1,
        2,
        3,
    ]
    for labels in ([0, 1, 2], [2, 0, 1], ["x", "x", "y"], [0.5, 1.5, 2.5]):
        assert Instance(pd.DataFrame(TIMES, index=labels)) == Instance(TIMES)
