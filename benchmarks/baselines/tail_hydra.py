"""One job of a Hydra --multirun: a scipy.stats loop over the replications of one cell."""

from dataclasses import dataclass

import hydra
import numpy as np
from answer import report
from hydra.core.config_store import ConfigStore
from scipy import stats


@dataclass
class Config:
    mu: float = 3.0
    threshold: float = 3.0
    n: int = 10_000
    replications: int = 500


ConfigStore.instance().store(name="config", node=Config)


@hydra.main(config_name="config", version_base=None)
def main(config):
    generator, target, proposal = np.random.default_rng(1), stats.norm(), stats.norm(config.mu)
    estimates, errors = [], []
    for _ in range(config.replications):
        x = proposal.rvs(config.n, random_state=generator)
        terms = (x > config.threshold) * target.pdf(x) / proposal.pdf(x)
        estimates.append(terms.mean())
        errors.append(terms.std(ddof=1) / np.sqrt(config.n))
    report(estimates, errors)


if __name__ == "__main__":
    main()
