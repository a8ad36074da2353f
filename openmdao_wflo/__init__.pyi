# The public names. Each is imported from here on first use.
from ._version import __version__ as __version__
from .campaigns.multi_start import multi_start as multi_start
from .campaigns.records import StartRecord as StartRecord
from .campaigns.result import Campaign as Campaign
from .campaigns.statistics import ExpectedBest as ExpectedBest
from .campaigns.statistics import TimeModel as TimeModel
from .campaigns.statistics import expected_best_aep as expected_best_aep
from .campaigns.store.stored import load_campaign as load_campaign
from .cases.catalog import load_case as load_case
from .cases.from_files import case_from_files as case_from_files
from .components.constraints.aggregated_spacing import (
    AggregatedSpacingComp as AggregatedSpacingComp,
)
from .components.constraints.circle_boundary import CircleBoundaryComp as CircleBoundaryComp
from .components.constraints.nearest_spacing import NearestSpacingComp as NearestSpacingComp
from .components.constraints.pair_spacing import PairSpacingComp as PairSpacingComp
from .components.constraints.parallelogram_boundary import (
    ParallelogramBoundaryComp as ParallelogramBoundaryComp,
)
from .components.constraints.site_boundary import SiteBoundaryComp as SiteBoundaryComp
from .components.energy.aep_sum import AEPSumComp as AEPSumComp
from .components.energy.farm_power import FarmPowerComp as FarmPowerComp
from .components.energy.fused_aep import FusedAEPComp as FusedAEPComp
from .components.energy.wake_deficit import WakeDeficitComp as WakeDeficitComp
from .components.hooks.annealed_start_hook import AnnealedStartHook as AnnealedStartHook
from .components.hooks.smart_start_hook import SmartStartHook as SmartStartHook
from .components.layouts.turbine_layout import TurbineLayoutComp as TurbineLayoutComp
from .components.wind_farm import WindFarm as WindFarm
from .drivers.lbfgs.driver import LBFGSDriver as LBFGSDriver
from .files.tables.layout import read_layout as read_layout
from .files.tables.layout import write_layout as write_layout
from .files.windio.writer import write_windio as write_windio
from .kernels.scoring import aep as aep
from .kernels.scoring import aep_and_gradient as aep_and_gradient
from .kernels.scoring import turbine_aep as turbine_aep
from .physics.energy import wake_free_aep as wake_free_aep
from .physics.wakes import Bastankhah2016 as Bastankhah2016
from .physics.wakes import BastankhahGaussian as BastankhahGaussian
from .physics.wakes import CustomWake as CustomWake
from .physics.wakes import Jensen as Jensen
from .physics.wakes import NiayifarGaussian as NiayifarGaussian
from .physics.wakes import SimpleGaussian as SimpleGaussian
from .physics.wakes import SuperGaussian as SuperGaussian
from .physics.wakes import TurbOPark as TurbOPark
from .plant.case import Case as Case
from .plant.checks import InputError as InputError
from .plant.feasibility import check_layout as check_layout
from .plant.gridded_wind import GriddedWindResource as GriddedWindResource
from .plant.site.circle import Circle as Circle
from .plant.site.composite import Site as Site
from .plant.site.parallelogram import Parallelogram as Parallelogram
from .plant.turbine import Turbine as Turbine
from .plant.wake import WakeModel as WakeModel
from .plant.wind import WindResource as WindResource
from .plots.convergence import plot_convergence as plot_convergence
from .plots.layout import plot_layout as plot_layout
from .plots.layout import plot_result as plot_result
from .plots.smart_start import plot_smart_start as plot_smart_start
from .plots.statistics import plot_expected_best as plot_expected_best
from .plots.statistics import plot_time_model as plot_time_model
from .plots.wake_map import plot_wake_map as plot_wake_map
from .plots.wind_rose import plot_wind_rose as plot_wind_rose
from .runs.optimize import optimize as optimize
from .runs.problem import build_problem as build_problem
from .runs.recording.history import History as History
from .runs.recording.history import read_history as read_history
from .runs.recording.restart import restart_case as restart_case
from .runs.results.folder import load_result as load_result
from .runs.results.folder import save_result as save_result
from .runs.results.result import Result as Result
from .starts.annealing.anneal import annealed_start as annealed_start
from .starts.smart import smart_start as smart_start
