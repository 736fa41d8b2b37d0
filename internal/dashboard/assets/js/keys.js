// Keyboard shortcuts. Everything else is a link, a button or a field, and is reached with Tab.

function move(step) {
  const rows = [...document.querySelectorAll('[data-list] [data-row]')];
  const at = rows.indexOf(document.activeElement);
  if (at === 0 && step < 0) document.querySelector('input[type=search]')?.focus();
  else rows[at < 0 ? 0 : at + step]?.focus();
}

export function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const { key, target } = event;
  const typing = target.matches('input, select');
  const searching = target.matches('input[type=search]');
  const inRows = target.matches('[data-row]');
  if (key === 'ArrowDown' && (inRows || searching)) move(1);
  else if (key === 'ArrowUp' && inRows) move(-1);
  else if (key === 'Enter' && searching) document.querySelector('[data-list] [data-row]')?.click();
  else if (typing) return;
  else if (key === '/') document.querySelector('input[type=search]')?.focus();
  else if (key === 'j') move(1);
  else if (key === 'k') move(-1);
  else if (/^[1-4]$/.test(key)) document.querySelectorAll('#tabs a')[key - 1]?.click();
  else return;
  event.preventDefault();
}
