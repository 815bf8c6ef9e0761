// Reinserts a family, or a run of neighbouring families, at its best other place in the window.
template <class L, int M, int WINDOW_M, bool MATRIX>
struct FamilyScan : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Times = typename Line<L, M>::Times;
  using Setup = typename Line<L, M>::Setup;

  FamilyWindow<L, WINDOW_M, MATRIX>& window;

  // The paths from machine j, indexed by the machine where they end.
  DEVICE Ptr paths(Ptr matrix, int j) const {
    const int m = this->m();
    return matrix + (m + (m - j) * (m - j - 1) / 2 - j);
  }

  // Both passes take two machines, or two jobs, at a time, which halves the traffic to the front.
  DEVICE void pass_forward(Times& front, int i) const {
    const int m = this->m();
    const Ptr body = window.body(i);
    if (MATRIX) {
      if (m % 2) front[m - 1] = higher<V>(body[m - 1], front[m - 1] + paths(body, m - 1)[m - 1]);
      UNROLL for (int j = m / 2 * 2 - 2; j >= 0; j -= 2) {
        const Ptr p = paths(body, j), q = paths(body, j + 1);
        const V a = front[j], b = front[j + 1];
        front[j] = higher<V>(body[j], a + p[j]);
        front[j + 1] = higher<V>(body[j + 1], higher<V>(a + p[j + 1], b + q[j + 1]));
        UNROLL for (int k = j + 2; k < m; k++) front[k] = higher<V>(front[k], higher<V>(a + p[k], b + q[k]));
      }
    } else {
      const int size = L::most(body[0]);
      for (int r = 0; r + 1 < size; r += 2) this->forward(front, window.job(body, r), window.job(body, r + 1));
      if (size % 2) this->forward(front, window.job(body, size - 1));
    }
  }

  DEVICE void pass_backward(Times& front, int i) const {
    const int m = this->m();
    const Ptr body = window.body(i);
    if (MATRIX) {
      V released = front[m];
      UNROLL for (int j = 0; j + 1 < m; j += 2) {
        const Ptr p = paths(body, j), q = paths(body, j + 1);
        V a = higher<V>(front[j] + p[j], front[j + 1] + p[j + 1]), b = front[j + 1] + q[j + 1];
        released = higher(released, higher<V>(front[j] + body[j], front[j + 1] + body[j + 1]));
        UNROLL for (int k = j + 2; k < m; k++) a = higher<V>(a, front[k] + p[k]), b = higher<V>(b, front[k] + q[k]);
        front[j] = a, front[j + 1] = b;
      }
      if (m % 2) {
        released = higher<V>(released, front[m - 1] + body[m - 1]);
        front[m - 1] += paths(body, m - 1)[m - 1];
      }
      front[m] = released;
    } else {
      const int size = L::most(body[0]);
      if (size % 2) this->backward(front, window.job(body, size - 1));
      for (int r = size / 2 * 2 - 1; r > 0; r -= 2) this->backward(front, window.job(body, r), window.job(body, r - 1));
    }
  }

  DEVICE void mend_fronts(int last_head, int first_tail) const {
    const int m = this->m();
    Times front(window.spare);
    for (int& i = window.good_heads; i < last_head; i++) {
      const Ptr out = window.head(i + 1);
      this->set_up(window.head(i), window.setup(i + 1), front);
      pass_forward(front, i + 1);
      UNROLL for (int k = 0; k < m; k++) out[k] = front[k];
    }
    for (int& i = window.good_tails; i > first_tail; i--) {
      this->set_up(window.tail(i), window.setup(i), front);
      front[m] = window.tail(i)[m];
      pass_backward(front, i - 1);
      this->copy(front, window.tail(i - 1));
    }
  }

  // The makespan with slots [from, end) just before slot `place`, between these fronts.
  template <class Head, class Tail>
  DEVICE V score(int from, int end, int place, Head&& before, Tail&& after) const {
    const int m = this->m();
    const Setup enter = this->fetch_gap(window.buffer(1), window.family(place - 1), window.family(from));
    const Setup leave = this->fetch_gap(window.buffer(2), window.family(end - 1), window.family(place));
    Times trial(window.spare + (m + 1));
    this->set_up(before, enter, trial);
    for (int i = from;;) {
      pass_forward(trial, i);
      if (++i == end) break;
      this->set_up(trial, window.setup(i), trial);
    }
    V longest = after[m];
    UNROLL for (int k = 0; k < m; k++) longest = higher<V>(longest, trial[k] + leave[k] + after[k]);
    return longest;
  }

  DEVICE void offer_places(Choice<L>& choice, int from, int end) const {
    const int m = this->m();
    mend_fronts(from - 1, end);
    const Setup bridge = this->fetch_gap(window.buffer(0), window.family(from - 1), window.family(end));
    Times front(window.spare);
    UNROLL for (int k = 0; k < m; k++) front[k] = window.head(from - 1)[k];
    for (int i = end; i <= window.count; i++) {
      this->set_up(front, i == end ? bridge : window.setup(i), front);
      pass_forward(front, i);
      choice.offer(score(from, end, i + 1, front, window.tail(i + 1)), i + 1);
    }
    this->copy(window.tail(end), front);
    for (int i = from - 1; i >= 1; i--) {
      this->set_up(front, i == from - 1 ? bridge : window.setup(i + 1), front);
      pass_backward(front, i);
      choice.offer(score(from, end, i, window.head(i - 1), front), i);
    }
  }
};

template <int M, class L, int WINDOW_M, bool MATRIX>
DEVICE void move_families(FamilyWindow<L, WINDOW_M, MATRIX>& window, Int step, int from, int length) {
  Choice<L> choice = window.cohort.open(step, FAMILY_MOVE);
  FamilyScan<L, M, WINDOW_M, MATRIX>{{window.shop}, window}.offer_places(choice, from, from + length);
  window.offers += window.count - length;
  const typename L::V place = window.cohort.metropolis(choice, L::all(from));
  if (L::any(place != L::all(from))) window.relocate(from, length, place);
}
