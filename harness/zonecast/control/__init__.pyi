from .air_side import AirSide as AirSide, AirSideOptions as AirSideOptions
from .clairvoyant import Clairvoyant as Clairvoyant, SetpointClairvoyant as SetpointClairvoyant
from .economy import SmpcOptions as SmpcOptions
from .estimator import Estimator as Estimator
from .latent import LatentForceModel as LatentForceModel
from .planner import MpcOptions as MpcOptions, Planner as Planner
from .predictor import Predictor as Predictor
from .programme import Programme as Programme, ProgrammeOptions as ProgrammeOptions
from .recorded import read_flows as read_flows, read_points as read_points
from .stochastic import StochasticMpc as StochasticMpc
from .supervisory import SetpointMpc as SetpointMpc, SetpointMpcOptions as SetpointMpcOptions
