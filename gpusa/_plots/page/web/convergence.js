// Draws how the best cost fell during the search.

const CONVERGENCE_PIXELS = 260;  // high

function drawConvergence(box, {seconds, best, lowerBound, costName}, width = box.clientWidth) {
  const axis = {fixedrange: true, zeroline: false, gridcolor: colourOf('idle'), automargin: true};
  const traces = [
    {
      name: 'Best plan so far',
      x: seconds,
      y: best,
      mode: 'lines+markers',
      line: {shape: 'hv', color: colourOf('accent')},
      marker: {size: 4},
      hovertemplate: '%{y:,} after %{x:.2f} s<extra></extra>',
    },
    {
      name: 'No plan can be better',
      x: [0, seconds.at(-1)],
      y: [lowerBound, lowerBound],
      mode: 'lines',
      line: {dash: 'dash', color: colourOf('faint'), width: 1.5},
      hovertemplate: '%{y:,}<extra></extra>',
    },
  ];
  const layout = {
    width,
    height: CONVERGENCE_PIXELS,
    margin: {t: 30, r: 10, b: 40, l: 50},
    font: {...FONT, color: colourOf('ink')},
    dragmode: false,
    legend: {orientation: 'h', x: 0, y: 1, yanchor: 'bottom', itemclick: false},
    xaxis: {...axis, title: {text: 'Seconds of searching', font: FONT}},
    yaxis: {...axis, title: {text: plotlyText(costName), font: FONT}, tickformat: ',~f'},
  };
  Plotly.react(box, traces, layout, PLOTLY_CONFIG);
}
