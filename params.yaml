# Every setting of an audit. Edit it, or use `fairdiv audit --set KEY=VALUE`.
format: 4

# Where `fairdiv audit` looks for new data: FILE or FILE#SHEET. Stages read the versioned copy in inputs/.
source:
  data: null # null: the synthetic sample, unless there are vectors
  people: null
  supplies: null
  clashes: null
  forbidden: null
  allowed: null
  fixed: null
  limits: null
  person_vectors: null
  item_vectors: null
  observed: null # an allocation already made, to audit beside the mechanisms

# How the table is read. Each is also a flag; null or [] means "recognize it".
ingest:
  group: []
  within: [] # groups are compared within each value of these, such as a job
  bands: [] # each is COLUMN=N,N,..., such as "age=25,40"
  person_column: null
  item_column: null
  value_column: null
  budget_column: null
  supply_column: null
  items: []
  choices: []
  ranks: false
  points: []
  scale: []
  signed: false
  items_in_rows: false
  no_header: false
  header_rows: null
  people_columns: []
  missing: []
  repeats: null
  time_column: null
  last: null # such as 28d: keep the rows within this long of the newest
  same_item: [] # each is TYPED=ITEM
  same_person: [] # each is a name
  different_people: [] # likewise
  duplicate_headers: null
  sheet: null
  decimal: null
  encoding: null
  # Constraints. The limits are a number or a column.
  place_all: false # as many people as possible get something that they asked for, at the price of envy
  max_items: null
  slots: null # everybody gets this many different items, at prices
  exposure: null # with slots and no supplies: times its equal share that an item may be shown; null: 1.5
  only_new: false # the pairs in the data are fitted, and then forbidden
  min_items: null
  max_copies: null # 1 as soon as there is any other constraint
  period: [] # each is NAME=COLUMNS
  one_per: []
  timetable: []
  forbidden_column: null
  forbid_omitted: false
  min_fill: null
  min_size: null
  priority: null # a column; -COLUMN serves higher numbers first
  seed: 0 # of the synthetic sample

factorize:
  fill: auto # or model, or zero; auto is zero for choices and ranks, and otherwise model
  # "auto" follows the paper for MovieLens (1,000 x 1,000, the model's values throughout),
  # and keeps everyone and every given value for other data.
  people: auto # or all, or how many of the most active
  items: auto # or all, or how many of the most rated
  given_values: auto # or keep, or replace
  ranks: [5, 10, 20]
  regularizations: [4.0, 12.0, 36.0]
  held_out: 0.1 # for validation, and as much again for the test
  sweeps: 10
  seed: 0

probe:
  hidden: 32
  steps: 150
  folds: 5
  stereotypes: 20 # items listed for each group
  seed: 0

debias:
  weight: 100.0 # of the MMD, against distortion
  # Of the difference in what groups would buy, against the MMD. 0 is the paper's loss.
  demand_weight: null # null: 0 or 1, whichever is measured to hide more; under slots, the best map
  curve_weights: [1.0, 10.0, 1000.0] # further points of the trade-off curve
  hidden: 64
  steps: 400
  seed: 0

solve:
  solver: auto # or native, mosek, scs, clarabel
  time_limit: 3600.0 # seconds a solve
  # The alternative and the frontier never hold up a verdict.
  optional_seconds: 30.0 # for each
  optional_values: 100000 # past this size they are estimated on a sample
  max_distance: null # of matched blocks; null: the smallest that hold every group
  parity_max_distance: null # the item share distance that parity may leave; null: equal shares
  target_ratio: 1.0 # of CEEqI
  handicap: {} # factors on groups' valuations, such as the paper's {F: 0.75}
  curve_points: 7 # of CEEqI's budget curve

evaluate:
  curve_distances: [0.6, 0.3, 0.01] # of matched blocks, for the trade-off curve
  frontier_points: 4 # distances at which the best welfare is found, for its plot
  seed: 0

# Your limits. A breach shows in the report and makes `fairdiv audit` exit 3.
policy:
  mechanisms: [audited] # those held to the limits. `audited` is `observed`, or else `ceei`
  min_utility_ratio: null
  min_attainment_ratio: null
  min_impact_ratio: null # 0.8 is the four-fifths rule of thumb
  min_geometric_mean_gap: null
  max_allocation_auc: null # where seats are drawn, of the rosters
  max_newcomer_auc: null # under slots: of the lists of people who are held out
  max_odds_auc: null # of the odds, if you publish them
  max_distribution_distance: null
  max_item_share_distance: null
  max_avoidable_distance: null # that could go with no group worse off; of `observed`, or else of ceei
  max_change: null # in any of these figures, since the last audit
