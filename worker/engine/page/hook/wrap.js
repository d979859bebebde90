// Wraps the page's own functions, and stops the callbacks that went through them once the page is frozen.

export const page = /** @type {Record<string, any>} */ (window);
export const listen = addEventListener.bind(window);
export const life = { isFrozen: false };

/** @type {(callback: any) => any} */
export const stoppable = (callback) =>
  typeof callback !== 'function'
    ? callback
    : new Proxy(callback, { apply: (...call) => life.isFrozen || Reflect.apply(...call) });

/** @type {(event: Event) => void} */
export const stopIfFrozen = (event) => void (life.isFrozen && event.stopImmediatePropagation());

/** @type {(owner: any, name: string, apply: (own: Function, args: any[], self: any) => unknown) => void} */
export const wrap = (owner, name, apply) => {
  owner[name] = new Proxy(owner[name], {
    apply: (own, self, args) => apply((/** @type {any[]} */ ...given) => Reflect.apply(own, self, given), args, self),
  });
};

/** @type {(name: string, construct: (own: (...args: any[]) => any, args: any[]) => object) => void} */
export const wrapClass = (name, construct) => {
  page[name] = new Proxy(page[name], {
    construct: (own, args, kind) => construct((...given) => Reflect.construct(own, given, kind), args),
  });
};
