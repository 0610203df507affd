// Appended to a report by the tests. It tries every choice, tooltip and button, and writes what it
// finds into the page's title.
(async () => {
  const pause = () => new Promise((resolve) => setTimeout(resolve, 50));
  const faults = [];
  const files = [];
  const expect = (holds, what) => holds || faults.push(what);
  addEventListener('error', (event) => faults.push(event.message));
  addEventListener('unhandledrejection', (event) => faults.push(String(event.reason)));
  addEventListener('securitypolicyviolation', (event) => faults.push(`tried ${event.blockedURI}`));
  download = (title, suffix, type, content) => files.push(content);
  while (!document.body.dataset.drawn && faults.length === 0) await pause();

  const checkFigures = async () => {
    expect(document.documentElement.scrollWidth <= innerWidth, 'the page scrolls sideways');
    for (const figure of document.querySelectorAll('figure')) {
      const title = figure.querySelector('h3').textContent;
      const [data, picture] = figure.querySelectorAll('button');
      data.click();
      const rows = files.pop().trim().split('\n').length - 1;
      if (picture.hidden) continue;
      expect(rows > 0, `${title} has no CSV`);
      const mark = figure.querySelector('.role-mark.mark-symbol path, .role-mark.mark-rect path');
      mark.dispatchEvent(new PointerEvent('pointermove', {bubbles: true}));
      mark.dispatchEvent(new MouseEvent('mousemove', {bubbles: true}));
      expect(
          document.getElementById('tooltip').textContent.includes(': '), `${title} has no tooltip`);
      document.getElementById('tooltip').textContent = '';
      await picture.onclick();
      const svg = new DOMParser().parseFromString(files.pop(), 'image/svg+xml');
      expect(
          !svg.querySelector('parsererror, script, img') && svg.querySelector('path'),
          `${title} has no SVG`);
    }
  };
  await checkFigures();
  for (const select of document.querySelectorAll('select')) {
    select.selectedIndex = Math.min(1, select.length - 1);
    await select.onchange();
  }
  await checkFigures();
  expect(!document.querySelector('main img, main b') && !globalThis.injected, 'markup was run');
  document.title = `charts=${document.querySelectorAll('figure svg').length} width=${
      innerWidth} faults=[${faults}]`;
})().catch((error) => document.title = `faults=[${error.stack}]`);
