/** Both the page and the server check these, and the page must not load the server's schemas. */

/** The panel of sensed minus true depth. */
export const ERROR_PANEL = 'error';
export const MOST_PANELS = 8;
