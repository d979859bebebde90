// Keeps a form's fields from hiding its properties: with `<input name=id>` in it, `form.id` is that field.

import { allElements } from './dom.js';

/** The page's own scripts may read or submit fields with these everyday names, so they stay while those run. */
const EVERYDAY = /^(id|title|lang|dir|role|hidden|style|children|part|slot|nonce|translate|remove|before|after)$/;
const NAMED_BY_FORMS = /^(input|button|select|textarea|fieldset|output|object|img)$/;

/**
 * Takes each field that hides a property out of its form. It stays where it is, and looks the same.
 * @param {boolean} areScriptsRunning
 * @param {Element[]} elements
 */
export function unmaskForms(areScriptsRunning, elements = allElements()) {
  const hides = (/** @type {string | null} */ name) =>
    !!name && name in HTMLElement.prototype && !(areScriptsRunning && EVERYDAY.test(name));
  for (const element of elements.filter((one) => NAMED_BY_FORMS.test(one.localName))) {
    const names = [element.getAttribute('name'), element.getAttribute('id')].filter(hides);
    const isInForm = () => Reflect.get(element, 'form') ?? (element.localName === 'img' && element.closest('form'));
    if (names.length && isInForm()) release(element, names);
  }
}

/** @type {(element: Element, names: unknown[]) => void} */
function release(element, names) {
  if (element.localName !== 'img') return element.setAttribute('form', '');
  for (const attribute of ['name', 'id'])
    if (names.includes(element.getAttribute(attribute))) element.removeAttribute(attribute);
  // A form remembers a name until its element is inserted anew.
  element.replaceWith(element);
}
