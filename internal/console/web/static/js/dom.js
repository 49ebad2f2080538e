// Pages describe what they want to show, and render changes only what differs. So focus, selection and
// scrolling outlive an update. This is the one place where text enters the document, and never as HTML.

/** @typedef {Record<string, string|number|boolean|Function|undefined>} Props */
/** @typedef {{tag: string, props: Props, children: (View|string)[]}} View */
/** @typedef {View|string|number|false|null|undefined|Children} Child */
/** @typedef {Array<Child>} Children */

const svgTags = new Set(['svg', 'path']);

/** Controls, and marks such as those that reverse the text around them. */
const invisible = /(?!\n)[\p{Cc}\p{Cf}]/gu;

/** @type {WeakMap<Node, View>} what each element was last given */
const shown = new WeakMap();

/**
 * Describes an element. The prop "key" tells it from its siblings, and those that start with "on" are handlers.
 * @param {string} name a tag with any classes, as in "p.note"
 * @param {Props} [props]
 * @param {...Child} children
 * @returns {View}
 */
export function h(name, props = {}, ...children) {
  const [tag, ...classes] = name.split('.');
  return {tag, props: {...props, class: [...classes, props.class].filter(Boolean).join(' ') || undefined}, children: flatten(children)};
}

/**
 * Makes an element's content match a description.
 * @param {Element} parent
 * @param {...Child} children
 * @returns {void}
 */
export function render(parent, ...children) {
  const views = flatten(children);
  const oldKeys = identities([...parent.childNodes].map(node => shown.get(node) ?? ''));
  const old = new Map([...parent.childNodes].map((node, i) => [oldKeys[i], node]));
  const nodes = identities(views).map((key, i) => update(old.get(key), views[i]));
  const kept = new Set(nodes);
  for (const node of old.values()) if (!kept.has(node)) node.remove();
  arrange(parent, nodes);
}

/** @type {(children: Children) => (View|string)[]} */
function flatten(children) {
  return children.flatMap(child => {
    if (Array.isArray(child)) return flatten(child);
    if (typeof child === 'number') return String(child);
    return child || [];
  });
}

/** @type {(views: (View|string)[]) => string[]} names each so that it is known again when its siblings change */
function identities(views) {
  const seen = new Map();
  return views.map(view => {
    const kind = typeof view === 'string' ? '' : `${view.tag} ${view.props.key ?? ''}`;
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    return `${seen.get(kind)} ${kind}`;
  });
}

/** @type {(node: ChildNode|undefined, view: View|string) => ChildNode} */
function update(node, view) {
  if (typeof view === 'string') {
    const text = view.replace(invisible, c => `\\u${c.codePointAt(0)?.toString(16).padStart(4, '0')}`);
    node ??= document.createTextNode('');
    if (node.textContent !== text) node.textContent = text;
    return node;
  }
  const element = /** @type {Element} */ (node ?? create(view.tag));
  const before = shown.get(element);
  if (before !== view) {
    setProps(element, before?.props ?? {}, view.props);
    shown.set(element, view);
    render(element, view.children);
  }
  return element;
}

/** @type {(tag: string) => Element} */
function create(tag) {
  return svgTags.has(tag) ? document.createElementNS('http://www.w3.org/2000/svg', tag) : document.createElement(tag);
}

/** @type {(element: Element, before: Props, after: Props) => void} */
function setProps(element, before, after) {
  for (const name of Object.keys({...before, ...after})) {
    const value = after[name];
    if (name === 'key' || value === before[name]) continue;
    if (name.startsWith('on')) Reflect.set(element, name, value ?? null);
    else if (value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? '' : String(value));
  }
}

/** @type {(parent: Element, nodes: ChildNode[]) => void} moves the others around a node that is in use */
function arrange(parent, nodes) {
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next || (next && inUse(node) && next.compareDocumentPosition(node) & Node.DOCUMENT_POSITION_FOLLOWING)) {
      next = node.nextSibling;
    } else {
      parent.insertBefore(node, next);
    }
  }
}

/** @type {(node: Node) => boolean} */
function inUse(node) {
  return node.isConnected && (node.contains(document.activeElement) || node.contains(getSelection()?.anchorNode ?? null));
}
