from ._detector import RobustPCADetector as RobustPCADetector
from ._imputer import LowRankImputer as LowRankImputer
from ._transformer import RobustPCA as RobustPCA
