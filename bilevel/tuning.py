"""Every number of the solver that was chosen and not derived, with its reason. docs/methods.md has the method.

But for `ROUND_OFF`, none bears on whether a bound is valid or a schedule passes its audit. They trade time against the
gap, and were judged on generated plants as a whole (the section `survey` of `make benchmark`).
"""

# Lengths of data, in steps.
TINY_DATA = 200  # up to here, branch-and-cut on all the data with the sizes free takes seconds
SHORT_DATA = 1000  # up to here, one linear program of a schedule's flows takes about a second. No repair is longer
SUBPROBLEM_STEPS = 168  # longer ones take more simplex time, and shorter ones more Benders iterations

# The periods of the life.
PERIOD_DRIFT = 0.05  # of a key's largest number: the root mean square by which the years may miss their period's mean
MOST_PERIODS = 6  # beyond which prices that drift get no further one. Each takes as long as a plant that never changes

# The relaxation.
COARSE_HOURS = 4.0  # of a step in the first, aggregated solve. Longer ones blur the day's sun and prices too much
HULL_ROUNDS = 3  # of separating cuts in one solve. Later ones add hardly anything to the bound
HULL_VIOLATION = 1e-4  # of the flows in a condition: a smaller breach is not worth a row
BENDERS_TOLERANCE = 3e-4  # of the objective, where a design is wanted: well inside the default gap of 1 %
DUAL_TOLERANCE = 3e-6  # the same, where a constraint's dual value is wanted. Its error is about the root of this
BENDERS_ITERATIONS = 150  # a guard against stalling. The bound is valid wherever the iterations end
LOCAL_ITERATIONS = 20  # in the search for a design
COARSE_TOLERANCE = 0.01  # of the aggregated solve, whose own error is larger
PATH_TOLERANCE = 0.002  # of a design's guidance. Further iterations prove a bound, and hardly move the path
PATH_ITERATIONS = 5  # the same, from a near design
SAME_PATH = 0.01  # of each size: so near a design keeps the levels of the other's path
FIRST_RADIUS = 0.4  # of the trust region, as a share of each variable's usual magnitude
NEAR_RADIUS = 0.1  # the same, where an earlier solve has ended. Short moves take few pivots
LEAST_RADIUS = 0.05  # with less, a size that has settled could not follow a price that rises late
WIDEST_RADIUS = 1e3  # for a stock's level, which would otherwise run away where its price is zero
STEP_SHARE = 0.6  # of the way to the master's optimum. On whole years, going all the way takes half as long again
RADIUS_GROWTH, RADIUS_SHRINKAGE = 1.5, 0.5  # when a variable moves on to the wall, and when it turns back
PRICE_REACH = 0.5  # of a linking variable's price: how far the next iteration's price may lie from it
LEAST_PRICE_SCALE = 0.05  # of a stock's usual worth, so that a price of zero can move too
PRICE_WIDENING, MOST_PRICE_WIDENING = 4.0, 200.0  # of that reach, while the price keeps landing on its edge
ON_THE_EDGE = 0.01  # of a corridor's width: a price so near its edge may truly lie beyond it
HIGHEST_PRICE = 1e6  # times a stock's usual worth: above any penalty, and below what the solver fails on
LEAST_SCALE = 0.05  # of the gross cost. Tolerances are shares of that at least, since sales may cancel the objective
PRODUCT_PRICE_RISE = 0.1  # at most, in one iteration: the cost of a point far off says little of the least ratio
PRODUCT_PRICE_SPREAD = 0.02  # a ratio is cut at two prices of the product, which tell the master how much is made
OFF_ZERO = 1e-5  # of a size's scale. At zero itself the duals are arbitrary, and a cut says little
DINKELBACH_ROUNDS = 20  # a guard: the iteration converges superlinearly
ROUND_OFF = 1e-7  # of the gross cost, taken off every bound: more than the solver's tolerances can add

# The terminal value function. Below its path a stock costs its marginal value plus a rising premium. At the marginal
# value alone a window would be indifferent, and drift. Each pair is a premium, as a share of that value, and a width,
# as a share of what passes through the stock from one window to the next.
PREMIUMS = ((0.05, 0.05), (0.3, 0.05), (2.0, 0.1), (8.0, 0.3))
DEAREST = 30.0  # times a stock's usual worth, past the last premium. It stays below the penalty on unmet demand
LEAST_WORTH = 1e-4  # of a stock's usual worth: settles the tie between keeping free energy and spilling it
PENALTY_NOW = 0.1  # a penalty within a window weighs this share more, so that no store holds back for a later one
LASTING = 0.25  # of the horizon: a store that can serve its carrier for longer needs the relaxation's guidance

# The windows.
FINE_GAP = 0.001  # that the windows aim for when a design may become the answer
DIVE_SHARE = 0.4  # of the broken decisions that a gradual dive rounds at a time
DIVE_SOLVES = 16  # after which a dive is given up. One that needs more settles step after step, and ends badly
GRAVE_LOSS = 0.25  # of what all the data may lose: a window that loses more gets branch-and-cut, whatever the budget
SEARCH_NODES = 40  # of our own depth-first search in one window. Each costs a hundredth of a call to branch-and-cut
SEARCH_NODES_IN_ALL = 1500  # in one run through the data, unless mip_gap is FINE_GAP or less
BRANCH_AND_CUT_NODES = 200  # in one window. A limit on nodes repeats from run to run, and one on seconds does not
BRANCH_AND_CUT_CALLS = 8  # in one run through the data, unless mip_gap is FINE_GAP or less
RATIO_TOLERANCE = 0.02  # between a schedule's cost per kg and the price that it was made at. The loss is its square
AGEING_TOLERANCE = 2e-4  # of a machine's output, between the running hours assumed and those of its schedule
CORRECTIONS = 3  # further runs of a design whose assumptions, such as those hours, turn out wrong

# The tree. Work is counted so that results repeat to the bit. A unit is about a second on one core.
WORK_FOR_FREE = 1.5  # up to which the tree aims for FINE_GAP, if a wider gap was asked for
WORK = 32.0  # after which a wider gap will do. It grows with the root of long data's length
WIDER_GAP = 1.9  # times that asked for. Not quite twice, since a reported NPV's gap also has tax losses carried forward
WORK_AT_MOST = 38.0  # after which it stops, so that a month of data takes under a minute
WORK_ON_LONG_DATA = 60.0  # that budget on long data, for each SHORT_DATA steps. A hard first design takes half
WORK_BEFORE_A_PLANT = 15.0  # of that, at most, for settling what is discrete before the first schedule
PROPOSING = 0.4  # the share of the work that goes to designs, and not to the bound
NODE_TOLERANCE = 0.1  # of the gap that was asked for: a node need not be solved more exactly to be pruned
NODE_SLACK = 0.2  # of its distance to the cutoff: nor need one that will be split anyway
LOOSE = 0.25  # of the gap: a design of the plain relaxation that loses more to the hulls is not worth a schedule
NEIGHBOURHOOD = 0.1  # of each size: within so narrow a range, the hull is nearly that of one design
NEIGHBOURHOOD_MOVES = 8  # of that range: it follows the optimum, and then shrinks
WORK_ON_A_PROPOSAL = 8.0  # after which it moves no more. On long data this grows with their length
PIVOTS_A_STEP = 12  # after which one linear program of long data is given up. Most take half as many
RESIZING_REACHES = (0.01, 0.03, 0.1, 0.3)  # of each size, in turn, on long data. Most plants need only the first
JOINT_NODES = 2000  # of branch-and-cut in one node, where all the data is one subproblem
SAMPLED_SUBPROBLEMS = 12  # spread over long data: enough to tell which range is most to blame
BRANCH_MARGIN = 0.2  # of a range: no branch is narrower, or the tree would grow lopsided
NARROWEST = 0.005  # of a size's scale: a narrower range is not split again
CRUMB = 0.03  # of a size's scale: a smaller one is tried at zero, which the cuts only ever approach

# Under a deadline.
FIRST_PLANT = 0.35  # of the time: if there is no plant by then, the latest relaxed design is dispatched in a hurry
HURRIED_ITERATIONS = 2  # for its guidance

# The swarm.
STOP_GAP = 0.002  # the default of search.stop_gap
WARM_SPREAD = (0.002, 0.03)  # above the tree's sizes, for the first particles: a horizon needs a little slack
CUTS_AT_A_DESIGN = 2  # Benders iterations that may rule a design out before it is run, far from the tree's plant
BATCHES = (2, 2, 4, 8, 16, 32)  # of designs scored at once. They do not follow the workers, so results repeat
PATIENCE = (6, 20)  # designs in a row without a gain that end the search: within mip_gap of the tree, and beyond it
WORK_IN_VAIN = 60.0  # for each SHORT_DATA steps: so much work without a gain ends it too, however few the designs
SLIGHT_GAIN = 2e-4  # of the objective: a smaller one does not renew the patience
WORTH_GUIDING = 0.0015  # of the objective: what guidance must gain to be used on stores that last only some hours
COMPLIANCE_PREMIUM = 0.05  # a design within the limits wins over one that just misses them, if no more this much worse

# Penalty weights.
STRICT = 300.0  # factor on a limit's price. It puts that above the cost of any way to comply, so the penalty is exact
NOTABLE_SHEDDING = 0.01  # of the gross cost. Whole decisions alone may leave so much unmet, with no limit to blame
TIE_BREAK = 1e-4  # on cost, where the goal gives it no weight: a tonne of CO2 or a MWh then outweighs a million euros
