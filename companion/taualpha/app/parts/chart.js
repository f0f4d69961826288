// Draws the charts top first, and lets the page paint between two of them.
import { toRaw } from "vue";

const NARROWEST_PX = 160; // under this the margins leave no room, and Plotly fails
const pause = () => new Promise((resume) => setTimeout(resume));
let queue = Promise.resolve();

export default {
  template: "<div></div>",
  props: { options: Object },
  mounted() {
    this.observer = new ResizeObserver(() => {
      queue = queue.then(this.draw).catch(console.error).then(pause);
    });
    this.observer.observe(this.$el);
  },
  unmounted() {
    this.observer.disconnect();
  },
  methods: {
    // Afresh at each new width, as Plotly's own resizing can leave the legend on the curves.
    async draw() {
      const { Plotly } = await import("nicegui-plotly");
      const width = this.$el.clientWidth;
      if (width < NARROWEST_PX || width === this.drawnWidth) return;
      this.drawnWidth = width;
      await Plotly.newPlot(this.$el, toRaw(this.options));
    },
  },
};
