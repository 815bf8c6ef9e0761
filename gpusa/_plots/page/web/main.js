// Starts the page: draws the charts, and connects the buttons, the pointer and the printer.

const BUTTON_ZOOM = 2;
const BUTTON_MOVE = 0.75;        // of the view
const WHEEL_PIXELS = 200;        // of scrolling that zoom by a factor of two
const PRINT_PIXELS = 940;        // across A4 or Letter paper, turned sideways
const LONGEST_CLICK_PIXELS = 5;  // a pointer that moves further is dragging

function connectButtons(gantt, search) {
  const actions = {
    'earlier': () => gantt.move(-BUTTON_MOVE),
    'later': () => gantt.move(BUTTON_MOVE),
    'zoom-in': () => gantt.zoom(BUTTON_ZOOM),
    'zoom-out': () => gantt.zoom(1 / BUTTON_ZOOM),
    'whole': () => gantt.show([0, gantt.plan.horizon]),
    'job-close': () => search.pick(null),
  };
  for (const [id, action] of Object.entries(actions)) {
    byId(id).addEventListener('click', action);
  }
  byId('late')?.addEventListener('click', (event) => {
    const job = event.target.dataset.job;
    if (job !== undefined) {
      search.pick(Number(job));
      search.bringIntoView(Number(job));
      byId('schedule').scrollIntoView();
    }
  });
}

function connectPointer(gantt, search) {
  const {box} = gantt;
  box.addEventListener('mousemove', (event) => showTip(gantt, event));
  box.addEventListener('mouseleave', hideTip);
  addEventListener('scroll', hideTip);

  // Plotly covers the page while a button is down, so the chart itself gets no reliable click.
  let pressed;
  box.addEventListener(
      'pointerdown', (event) => { pressed = event.button === 0 ? event : undefined; });
  addEventListener('pointerup', (event) => {
    const moved = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y);
    if (moved <= LONGEST_CLICK_PIXELS) {
      clickAt(gantt, search, gantt.placeOf(event));
    }
    pressed = undefined;
  });

  // A plain turn of the wheel is left to scroll the page. A pinch arrives as Ctrl and the wheel.
  const onWheel = (event) => {
    const place = gantt.placeOf(event);
    if (place && (event.ctrlKey || event.metaKey)) {
      gantt.zoom(2 ** (-event.deltaY / WHEEL_PIXELS), place.time);
    } else if (place && Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      gantt.move(event.deltaX / gantt.view.pixels);
    } else {
      return;
    }
    event.preventDefault();
  };
  box.addEventListener('wheel', onWheel, {passive: false});
}

/** Zooms in to the jobs at a place or, if they show already, chooses the one that is there. */
function clickAt(gantt, search, place) {
  if (place && gantt.level === 'jobs') {
    search.pick(detailsAt(gantt, place)?.job ?? null);
  } else if (place) {
    gantt.showReadably(place.time, place.time);
  }
}

function start() {
  const plan = JSON.parse(byId('plan').textContent);
  const clock = plan.calendar ? new WallClock(plan.calendar) : new NumberClock(plan.unit);
  const gantt = new Gantt(byId('gantt'), plan, clock);
  const search = new Search(gantt);
  connectButtons(gantt, search);
  connectPointer(gantt, search);

  const drawSearch = (width) => {
    if (plan.convergence) {
      drawConvergence(byId('convergence'), plan.convergence, width);
    }
  };
  const drawAll = (width) => {
    gantt.draw(width);
    drawSearch(width);
  };
  requestAnimationFrame(
      () => setTimeout(drawSearch));  // after the first paint, which it would delay
  addEventListener('resize', () => drawAll(matchMedia('print').matches ? PRINT_PIXELS : undefined));
  addEventListener('beforeprint', () => drawAll(PRINT_PIXELS));
  addEventListener('afterprint', () => drawAll());
}

start();
