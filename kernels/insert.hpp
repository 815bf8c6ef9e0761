// The insert kernel, for permutation schedules. A step scores every other place of a job or of a
// run of families, proposes the best and accepts by Metropolis.
//
// What a step moves depends on its number alone, so lanes may belong to different runs.
template <class L, int M, bool MATRIX, class Moves>
DEVICE void family_turn(Cohort<L>& cohort, Arena<L::STRIDE> arena, Int turn, Int step, int done, int steps) {
  const auto& args = cohort.args;
  const int window = int(args.window), families = int(args.shop.families);
  // Drawn past both ends and pulled back, so that the first and last families get their share.
  const int drawn = below(draw(1, turn), families) - window / 2;
  FamilyWindow<L, M, MATRIX> held(cohort, arena, lower(higher(drawn, 0), families - window));
  for (int i = 0; i < steps; i++) {
    const unsigned bits = draw(2, step + i);
    const int length = 1 + lower(below(bits, int(args.longest_run)), below(bits << 16, int(args.longest_run)));
    const int from = int((turn * args.family_steps + done + i) % window);
    Moves::move(held, step + i, 1 + lower(from, window - length), length);
  }
  cohort.close(held, FAMILY_MOVE);
}

template <class L, int M>
DEVICE void job_turn(Cohort<L>& cohort, Arena<L::STRIDE> arena, Int turn, Int step, int done, int steps) {
  JobMoves<L, M> moves(cohort, arena);
  int from = int((turn * cohort.args.job_steps + done) % moves.n);
  for (int i = 0; i < steps; i++, from = from + 1 < moves.n ? from + 1 : 0) moves.move(step + i, from);
  cohort.close(moves, JOB_MOVE);
}

// `Turns` runs the two functions above, which lets the CPU choose among compiled variants.
template <class L, class Turns>
DEVICE void insert(const InsertArgs<typename L::Stored>& args, Int first_chain, Arena<L::STRIDE> arena) {
  const Int* plan = args.level.plan + 3 * args.chains.runs[first_chain];
  const Int end = plan[0] + plan[1], cycle = args.family_steps + args.job_steps;
  Cohort<L> cohort(args, first_chain);
  for (Int step = plan[0]; step < end;) {
    const int done = int(step % cycle);
    const bool families = done < args.family_steps;
    const int steps = int(lower(end - step, (families ? args.family_steps : cycle) - done));
    if (families) Turns::families(cohort, arena, step / cycle, step, done, steps);
    else Turns::jobs(cohort, arena, step / cycle, step, done - int(args.family_steps), steps);
    step += steps;
  }
}
