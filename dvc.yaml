# The audit's graph. fairdiv rewrites a workspace's copy of this file; settings go in params.yaml.
# environment.json holds a digest of fairdiv's code and the versions of its libraries.
stages:
  ingest:
    desc: Read the ratings, people, items and constraints.
    cmd: fairdiv stage ingest
    deps: [inputs, environment.json]
    params: [ingest]
    outs: [stages/ingest]

  factorize:
    desc: Fill the gaps, and make the market.
    cmd: fairdiv stage factorize
    deps: [stages/ingest, environment.json]
    params: [factorize]
    outs: [stages/factorize]

  probe:
    desc: Try to tell people's groups from their tastes.
    cmd: fairdiv stage probe
    deps: [stages/factorize, environment.json]
    params: [probe]
    outs: [stages/probe]

  debias:
    desc: Move tastes until the groups look alike.
    cmd: fairdiv stage debias
    deps: [stages/factorize, environment.json]
    params: [debias, probe.hidden, probe.steps, probe.folds, probe.seed, solve.time_limit]
    outs: [stages/debias]

  solve:
    desc: Allocate by each mechanism.
    cmd: fairdiv stage solve
    deps: [inputs, stages/factorize, stages/debias, environment.json]
    params: [ingest, solve]
    outs: [stages/solve]

  evaluate:
    desc: Measure each outcome, and what each remedy costs.
    cmd: fairdiv stage evaluate
    deps: [stages/factorize, stages/probe, stages/debias, stages/solve, environment.json]
    params: [evaluate, solve.optional_seconds, solve.optional_values]
    outs: [stages/evaluate]

  publish:
    desc: Check the policy, and write the report.
    cmd: fairdiv stage publish
    deps: [inputs, stages/solve, stages/evaluate, environment.json]
    params: [ingest, factorize, probe, debias, solve, evaluate, policy]
    outs:
      # DVC would otherwise delete the last good audit before this stage had made a new one.
      - results:
          persist: true

# About twenty figures, to fit `dvc exp show`. results/metrics.json has them all.
metrics:
  - results/headline.json

plots:
  - Welfare against leakage:
      template: scatter
      x: allocation_auc
      y:
        results/plots/tradeoff.json: geometric_mean_gap
  - CEEqI budget curve:
      x: budget_ratio
      y:
        results/plots/budget_curve.json: [utility_ratio, geometric_mean_gap]
  - Welfare against distance:
      template: scatter
      x: item_share_distance
      y:
        results/plots/frontier.json: geometric_mean_gap
        results/plots/mechanisms.json: geometric_mean_gap
