// The flow line's recurrences, over lanes. M is the number of machines, or 0 if not compiled in.
//
// A head front is when each machine falls free. A tail front is the longest path from each
// machine to the end; its extra slot is the longest path that starts at a release date.
template <class L, int M>
struct Line {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Setup = Gap<typename L::View>;
  using Times = Front<V, M, L::STRIDE>;

  Shop<typename L::Stored> shop;

  DEVICE int m() const { return M ? M : int(shop.machines); }
  DEVICE int row_words() const { return L::held(m() + 1); }
  DEVICE int gap_words() const { return L::held(int(shop.depth)); }

  DEVICE void hold_row(Ptr record, V job) const { L::hold(record, shop.times, job, 1, L::all(0), m() + 1); }
  DEVICE auto row(Ptr record) const { return L::view(record, shop.times); }

  DEVICE void hold_gap(Ptr record, V from, V to) const {
    L::hold(record, shop.setups, from, shop.pair_stride(), to, int(shop.depth));
  }
  DEVICE Setup gap(Ptr record) const { return {L::view(record, shop.setups), L::gap_step(shop.depth)}; }
  DEVICE Setup fetch_gap(Ptr buffer, V from, V to) const {
    return {L::fetch(buffer, shop.setups, from, shop.pair_stride(), to, int(shop.depth)), L::gap_step(shop.depth)};
  }

  template <class In, class Out>
  DEVICE void copy(In&& in, Out&& out) const {
    const int m = this->m();
    UNROLL for (int k = 0; k <= m; k++) out[k] = in[k];
  }

  template <class Out>
  DEVICE void clear(Out&& out) const {
    const int m = this->m();
    UNROLL for (int k = 0; k <= m; k++) out[k] = L::all(0);
  }

  template <class In, class Out>
  DEVICE void set_up(In&& in, Setup setup, Out&& out) const {
    const int m = this->m();
    UNROLL for (int k = 0; k < m; k++) out[k] = in[k] + setup[k];
  }

  template <class Head, class Row>
  DEVICE void forward(Head&& head, Row job) const {
    const int m = this->m();
    V t = job[m];
    UNROLL for (int k = 0; k < m; k++) head[k] = t = higher<V>(t, head[k]) + job[k];
  }

  template <class Tail, class Row>
  DEVICE void backward(Tail&& tail, Row job) const {
    const int m = this->m();
    V t = L::all(0);
    UNROLL for (int k = m - 1; k >= 0; k--) tail[k] = t = higher<V>(t, tail[k]) + job[k];
    tail[m] = higher<V>(tail[m], t + job[m]);
  }

  // Two jobs in one pass: their chains of dependent operations overlap.
  template <class Head, class Row>
  DEVICE void forward(Head&& head, Row first, Row second) const {
    const int m = this->m();
    V s = first[m], t = second[m];
    UNROLL for (int k = 0; k < m; k++) {
      s = higher<V>(s, head[k]) + first[k];
      head[k] = t = higher(t, s) + second[k];
    }
  }

  template <class Tail, class Row>
  DEVICE void backward(Tail&& tail, Row second, Row first) const {
    const int m = this->m();
    V s = L::all(0), t = s;
    UNROLL for (int k = m - 1; k >= 0; k--) {
      s = higher<V>(s, tail[k]) + second[k];
      tail[k] = t = higher(t, s) + first[k];
    }
    tail[m] = higher<V>(tail[m], higher<V>(s + second[m], t + first[m]));
  }
};
