// One level of a beam search that builds permutation schedules from both ends.
//
// Each lane makes a node from its parent and the family picked for it, then scores every unused
// family as the next one. The far end is grown by the same code, on the mirror image of the shop.
constexpr int CHILDREN = 4;  // kept for each node

template <class Stored>
struct GrowArgs {
  Shop<Stored> shop, picked_shop;  // of the side to score, and of the side the picks extend
  const Stored *loads, *picked_loads;  // (families + 1) x machines: work on each machine
  // A node is, for each side, its front, its work and its end family; then a bit for each used family.
  const Stored* parents;
  Stored* nodes;
  const int* picks;  // for each node: its parent, its family
  // The guide is offset + fronts . weights - work . weights + bound_weight * bound; lower is better.
  const Stored* weights;  // laid out as a node's two sides
  const Stored* credits;  // for each family: its load . the work weights of the side to score
  const Stored* totals;   // all the work on each machine
  Stored *guides, *children;  // count x CHILDREN
  Int count, side, picked_side, offset, bound_weight;
};

template <class Stored>
DEVICE const Stored* make_node(const GrowArgs<Stored>& args, Int index, int words) {
  const auto& shop = args.picked_shop;
  const int m = int(shop.machines), family = args.picks[2 * index + 1];
  const Stored* parent = args.parents + Int(args.picks[2 * index]) * words;
  Stored* node = args.nodes + index * words;
  for (int w = 0; w < words; w++) node[w] = parent[w];
  Stored* front = node + args.picked_side * (2 * m + 1);
  const Stored* setup = shop.setups + (front[2 * m] * shop.pair_stride() + family) * shop.depth;
  const Stored* load = args.picked_loads + family * m;
  for (int k = 0; k < m; k++) front[k] += setup[shop.depth > 1 ? k : 0], front[m + k] += load[k];
  for (int job = shop.starts[family]; job < shop.starts[family + 1]; job++) {
    const Stored* times = shop.times + job * (m + 1);
    Stored t = times[m];
    for (int k = 0; k < m; k++) front[k] = t = higher(t, front[k]) + times[k];
  }
  front[2 * m] = family;
  node[4 * m + 2 + family / 32] |= 1u << family % 32;
  return node;
}

// A table row that is the same in every lane.
template <class L>
struct Uniform {
  const typename L::Stored* row;
  DEVICE typename L::V operator[](int k) const { return L::all(row[k]); }
};

template <class L, int M>
DEVICE void grow(const GrowArgs<typename L::Stored>& args, Int first_node, Arena<L::STRIDE> arena) {
  using V = typename L::V;
  using Stored = typename L::Stored;
  using Times = typename Line<L, M>::Times;
  const Line<L, M> line{args.shop};
  const int m = line.m(), families = int(args.shop.families), half = 2 * m + 1, used_words = families / 32 + 1;
  const int lanes = int(lower<Int>(L::WIDTH, args.count - first_node));
  const Stored *near_weights = args.weights + args.side * half, *far_weights = args.weights + (1 - args.side) * half;

  // `rest` is what follows the near front on each machine: the unscheduled work and the far front.
  const auto near = arena.template take<V>(m + 1), rest = arena.template take<V>(m + 1);
  const auto buffer = arena.template take<V>(m + 1), used = arena.template take<V>(used_words);
  Times trial(arena.template take<V>(m + 1));
  V base = L::all(0), last = L::all(families);
  for (int w = 0; w < used_words; w++) used[w] = L::all(~0u);
  for (int lane = 0; lane < lanes; lane++) {
    const Stored* node = make_node(args, first_node + lane, 2 * half + used_words);
    const Stored *own = node + args.side * half, *far = node + (1 - args.side) * half;
    Stored sum = Stored(args.offset);
    for (int k = 0; k < m; k++)
      sum += far_weights[k] * far[k] - far_weights[m + k] * far[m + k] - near_weights[m + k] * own[m + k];
    for (int k = 0; k < m; k++) {
      L::set(near[k], lane, own[k]);
      L::set(rest[k], lane, args.totals[k] - own[m + k] - far[2 * m - 1 - k] + far[m - 1 - k]);
    }
    for (int w = 0; w < used_words; w++) L::set(used[w], lane, node[2 * half + w]);
    L::set(base, lane, sum), L::set(last, lane, own[2 * m]);
  }

  const V never = L::all(Stored(-1));
  V guides[CHILDREN], children[CHILDREN];
  UNROLL for (int c = 0; c < CHILDREN; c++) guides[c] = never, children[c] = L::all(families);
  for (int family = 0; family < families; family++) {
    const auto open = (used[family / 32] & L::all(1u << family % 32)) == L::all(0);
    if (!L::any(open)) continue;
    int job = args.shop.starts[family];
    const int final_job = args.shop.starts[family + 1] - 1;
    const auto times = [&](int j) { return Uniform<L>{args.shop.times + j * (m + 1)}; };
    const auto finish = [&](auto&& front) {
      const Uniform<L> own = times(final_job), load{args.loads + family * m}, weight{near_weights};
      V t = own[m], bound = L::all(0), sum = base - L::all(args.credits[family]);
      UNROLL for (int k = 0; k < m; k++) {
        t = higher<V>(t, front[k]) + own[k];
        bound = higher<V>(bound, t + rest[k] - load[k]);
        sum += t * weight[k];
      }
      return V(sum + bound * L::all(Stored(args.bound_weight)));
    };
    V guide;
    if (job == final_job && !args.shop.depth) {
      guide = finish(near);
    } else {
      line.set_up(near, line.fetch_gap(buffer, last, L::all(family)), trial);
      for (; job + 1 < final_job; job += 2) line.forward(trial, times(job), times(job + 1));
      if (job < final_job) line.forward(trial, times(job));
      guide = finish(trial);
    }
    guide = open ? guide : never;
    if (!L::any(guide < guides[CHILDREN - 1])) continue;
    // Sorted insertion; an earlier family stays ahead of an equal one.
    UNROLL for (int c = CHILDREN - 1; c >= 0; c--) {
      const auto here = guide < guides[c], above = guide < guides[c ? c - 1 : 0];
      const V new_guide = c ? (above ? guides[c ? c - 1 : 0] : guide) : guide;
      const V new_child = c ? (above ? children[c ? c - 1 : 0] : L::all(family)) : L::all(family);
      guides[c] = here ? new_guide : guides[c], children[c] = here ? new_child : children[c];
    }
  }
  for (int lane = 0; lane < lanes; lane++) {
    UNROLL for (int c = 0; c < CHILDREN; c++) {
      args.guides[(first_node + lane) * CHILDREN + c] = L::get(guides[c], lane);
      args.children[(first_node + lane) * CHILDREN + c] = L::get(children[c], lane);
    }
  }
}
