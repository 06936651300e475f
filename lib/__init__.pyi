"""Stockbook's Python API. A name that is listed here keeps working in every later release."""

from lib.catch_rates.standardised import standardised_series as standardised_series
from lib.estimation.fitting import NotDeterminedError as NotDeterminedError
from lib.estimation.fitting import fit as fit
from lib.estimation.likelihoods import smooth_floor as smooth_floor
from lib.estimation.objective import Evaluation as Evaluation
from lib.estimation.parameters import Parameter as Parameter
from lib.estimation.parameters import Prior as Prior
from lib.estimation.profiles import profile as profile
from lib.inputs.assessment import Assessment as Assessment
from lib.inputs.assessment import load as load
from lib.inputs.basis import Basis as Basis
from lib.inputs.basis import weakest as weakest
from lib.inputs.errors import InputError as InputError
from lib.management.mse import evaluate_procedures as evaluate_procedures
from lib.publish.build import build as build
from lib.publish.checks import check as check
from lib.publish.comparison import compare as compare
from lib.publish.errors import BuildError as BuildError
from lib.publish.scaffold import new as new
from lib.publish.simulate import simulate as simulate
from lib.publish.standalone import Page as Page
from lib.publish.stored import StoredResults as StoredResults
from lib.report import charts as charts
from lib.report import sections as sections
from lib.report import wording as wording
