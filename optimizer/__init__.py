from optimizer.formats.studies import read_study, write_study
from optimizer.network.errors import InputError
from optimizer.network.study import Study
from optimizer.reliability.indices import Evaluation, Indices, evaluate
