for (const space of document.querySelectorAll('.space')) {
  const letters = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
  const [canvas, button, slider, clock] =
    ['canvas', 'button', 'input', 'output'].map(tag => space.querySelector(tag));
  const frames = space.dataset.frames.split(' '), colours = space.dataset.colours.split(' ');
  const pen = canvas.getContext('2d');
  let timer = null;

  const draw = () => {
    const [time, runs] = frames[slider.value].split(':');
    clock.textContent = `time ${time}`;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    let at = 0;
    for (const [, letter, length] of runs.matchAll(/(\D)(\d*)/g)) {
      pen.fillStyle = colours[letters.indexOf(letter)];
      for (const end = at + Number(length || 1); at < end;) {
        const column = at % canvas.width, width = Math.min(end - at, canvas.width - column);
        pen.fillRect(column, Math.floor(at / canvas.width), width, 1);
        at += width;
      }
    }
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = 'Play';
  };
  const step = () => {
    slider.value = (slider.valueAsNumber + 1) % frames.length;
    draw();
    if (slider.value === slider.max) pause();
  };
  const play = () => {
    timer = setInterval(step, 100);
    button.textContent = 'Pause';
  };

  button.addEventListener('click', () => (timer === null ? play() : pause()));
  slider.addEventListener('input', () => { pause(); draw(); });
  draw();
}
