/**
 * Drops the second click of a double click on a button. It would send again, or land on what the first one brought up,
 * such as the button that confirms a deletion or puts a secret away. Paging and adding rows may be repeated quickly.
 */
export function dropSecondClicks(): void {
  const drop = (event: MouseEvent): void => {
    const button = event.detail > 1 && (event.target as Element).closest('button');
    if (!button || button.closest('.pager, [data-repeatable]')) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener('click', drop, { capture: true });
}
