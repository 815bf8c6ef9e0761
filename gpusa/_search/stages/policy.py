from gpusa._search import fitted, fitted_stages as fs, temperatures
from gpusa._search.anneal.cooling import CoolingSchedule
from gpusa._search.phase import Phase
import numpy as np

def staged_phases(problem, run, budget, *, warm, compiled):
    R=fs.ROUNDS; sh=fs.POOLED_SHARE
    ph=[Phase("insert",sh*(i+1)/R,"random") for i in range(R)]
    return ph+([Phase("swap",1.0,"best",fs.WARMTH_FROM_GOOD)] if sh<1 else [])

def staged_cooling(problem, run, phase, number, seconds):
    pressure = fitted.RESAMPLING_PRESSURE if run.resample else 0.0
    if run.cooling != "auto":
        return temperatures.cooling_schedule(problem.tables, run, phase, warm=False, after_inserting=False, heat=1.0)
    if problem.objective.is_makespan and fs.MAKESPAN_TEMPERATURES:
        d=problem.data; u=max(d.processing.sum()/d.uses.sum(),1)
        a,b=fs.MAKESPAN_TEMPERATURES
        return CoolingSchedule("exponential", max(a*phase.warmth,b)*u, b*u, pressure)
    a,b=fs.ACCEPTANCE
    return CoolingSchedule("auto", max(a*phase.warmth,b), b, pressure)
