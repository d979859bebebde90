// Keeps a form's fields from hiding its properties: with `<input name=id>` in it, `form.id` is that field.

import { allElements } from './dom.js';

/** The page's own scripts may read or submit fields with these everyday names, so they stay while those run. */
const EVERYDAY = /^(id|title|lang|dir|role|hidden|style|children|part|slot|nonce|translate|remove|before|after)$/;

/**
 * Takes each field that hides a property out of its form. It stays where it is, and looks the same.
 * @param {boolean} areScriptsRunning
 * @param {Element[]} elements
 */
export function unmaskForms(areScriptsRunning, elements = allElements()) {
  for (const form of elements.filter((element) => Reflect.get(element, Symbol.toStringTag) === 'HTMLFormElement')) {
    const names = Object.getOwnPropertyNames(form).filter((name) => name in HTMLElement.prototype);
    for (const name of names.filter((one) => !areScriptsRunning || !EVERYDAY.test(one))) {
      // Pictures take a name's place once no field has it.
      for (let kinds = 0; kinds < 2 && Object.hasOwn(form, name); kinds++) {
        const named = Reflect.get(form, name);
        for (const element of named.localName ? [named] : [...named]) release(element, name);
      }
    }
  }
}

/** @type {(element: Element, name: string) => void} */
function release(element, name) {
  if (element.localName !== 'img') return element.setAttribute('form', '');
  for (const attribute of ['name', 'id'])
    if (element.getAttribute(attribute) === name) element.removeAttribute(attribute);
  // A form remembers a name until its element is inserted anew.
  element.replaceWith(element);
}
