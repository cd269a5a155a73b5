// The parts of a page.

/** @type {(id: string) => HTMLElement} */
export const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(id: string) => HTMLInputElement} */
export const field = (id) => /** @type {HTMLInputElement} */ (element(id));

/** @type {(id: string) => HTMLCanvasElement} */
export const canvasOf = (id) => /** @type {HTMLCanvasElement} */ (element(id));

/** What Python put into the page. */
export const data = JSON.parse(element("data").textContent ?? "");
