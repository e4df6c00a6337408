/** As much of a browser as OpenLayers' XML formats need. */
import { DOMImplementation, DOMParser, Node, XMLSerializer } from "@xmldom/xmldom";

const elementFrom = (node) =>
  !node || node.nodeType === Node.ELEMENT_NODE ? node : elementFrom(node.nextSibling);

Object.defineProperties(Node.prototype, {
  firstElementChild: {
    get() {
      return elementFrom(this.firstChild);
    },
  },
  nextElementSibling: {
    get() {
      return elementFrom(this.nextSibling);
    },
  },
});
Object.assign(globalThis, {
  DOMParser,
  Node,
  XMLSerializer,
  document: { implementation: new DOMImplementation() },
});
