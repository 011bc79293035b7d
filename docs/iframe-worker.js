// Browsers refuse to start a worker from a file, so the theme's search runs in a hidden frame when
// the manual is opened from the disk. The theme would fetch such a script if none had this name.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      this.frame = new Promise((resolve) => {
        const start = () => {
          const element = Object.assign(document.createElement("iframe"), { hidden: true });
          const frame = document.body.appendChild(element).contentWindow;
          frame.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
          const script = Object.assign(frame.document.createElement("script"), { src: url });
          script.onload = () => resolve(frame);
          frame.document.head.append(script);
        };
        // Building the index blocks the page, so wait until somebody searches.
        document.querySelector(".md-search__input").addEventListener("focus", start, { once: true });
      });
    }

    postMessage(data) {
      this.frame.then((frame) => frame.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
