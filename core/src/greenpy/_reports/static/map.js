// The map. Zooming moves routers apart, while lines and names keep their size.

class NetworkMap {
  constructor(element, data, onTap, onMove) {
    Object.assign(this, { element, links: data.links, drawing: data.drawing });
    this.layers = Object.fromEntries(
      ["links", "routes", "pointed", "routers"].map((name) => [name, svg("g", { class: name })]),
    );
    this.world = svg("g", {}, ...Object.values(this.layers));
    this.routers = this.drawing.labels.map((label, router) => this.router(label, router));
    this.layers.routers.append(...this.routers);
    element.removeAttribute("viewBox");
    element.replaceChildren(this.world);
    const moved = () => {
      this.follow();
      onMove();
    };
    this.camera = new Camera(element, moved, onTap);
    this.resize();
    new ResizeObserver(() => requestAnimationFrame(() => this.resize())).observe(element.parentNode);
  }

  router({ text, x, y, anchor }, router) {
    const dot = svg("circle", this.drawing.guessed[router] ? { class: "guessed" } : {});
    const name = svg("text", { x, y, "text-anchor": anchor }, text);
    return svg("g", { "data-router": router }, dot, name);
  }

  resize() {
    const width = this.element.parentNode.clientWidth;
    if (!width || width === this.camera.width) return;
    const [, , across, down] = this.drawing.bounds;
    const largest = Math.min(width / across, Math.max(420, 0.85 * innerHeight) / down, 1.15);
    const fits = (scale) => this.extent(scale).width <= width;
    const scale = [1, 0.96, 0.92, 0.88, 0.84].map((share) => share * largest).find(fits);
    // If names need still more room, those at the edge give way instead of the map.
    const box = this.extent(scale ?? largest, Boolean(scale));
    const height = Math.max(box.height + 16, 220);
    this.element.style.height = `${height}px`;
    const x = (width - box.width) / 2 - box.left;
    const y = (height - box.height) / 2 - box.top;
    this.camera.reset({ scale: scale ?? largest, x, y }, width, height);
  }

  extent(scale, named = true) {
    let [left, top, across, down] = this.drawing.bounds.map((value) => value * scale);
    let [right, bottom] = [left + across, top + down];
    this.drawing.labels.forEach(({ box, fromScale }, router) => {
      if (!named || fromScale > scale) return;
      const [x, y] = this.drawing.points[router].map((value) => value * scale);
      [left, top] = [Math.min(left, x + box[0]), Math.min(top, y + box[1])];
      [right, bottom] = [Math.max(right, x + box[2]), Math.max(bottom, y + box[3])];
    });
    return { left, top, width: right - left, height: bottom - top };
  }

  follow() {
    const { scale, x, y, width, height } = this.camera;
    this.world.setAttribute("transform", `translate(${x} ${y})`);
    if (scale !== this.drawnScale) this.redraw();
    this.drawing.labels.forEach(({ box, fromScale }, router) => {
      const [across, down] = this.onScreen(this.drawing.points[router]);
      const inside =
        across + box[0] >= -2 && across + box[2] <= width + 2 &&
        down + box[1] >= -2 && down + box[3] <= height + 2;
      this.routers[router].classList.toggle("named", inside && fromScale <= scale);
    });
  }

  redraw() {
    const scale = (this.drawnScale = this.camera.scale);
    const weight = Math.min(Math.max(scale, 0.3) ** 0.5, 1 / this.drawing.weight ** 0.7);
    this.element.style.setProperty("--weight", weight);
    this.routers.forEach((router, at) => {
      const [x, y] = this.drawing.points[at];
      router.setAttribute("transform", `translate(${x * scale} ${y * scale})`);
      router.firstChild.setAttribute("r", this.drawing.radius * Math.min(weight, 1.3));
    });
    for (const line of this.world.querySelectorAll("path")) this.place(line);
  }

  curve(link) {
    const { points, controls } = this.drawing;
    return [points[this.links.source[link]], controls[link], points[this.links.target[link]]];
  }

  place(line) {
    const points = this.curve(line.link).map((point) => point.map((at) => at * this.camera.scale));
    line.setAttribute("d", `M${points[0]}Q${points[1]} ${points[2]}`);
    return line;
  }

  line(link, attributes) {
    return this.place(Object.assign(svg("path", attributes), { link }));
  }

  strokes(state, link) {
    const lines = this.drawing.strokes[state.kinds[link]][state.bands[link]].map(
      ([stroke, width, dash]) =>
        this.line(link, { stroke, style: `--width:${width}px`, "stroke-dasharray": dash || "none" }),
    );
    return svg("g", { class: state.kinds[link], "data-id": link }, ...lines);
  }

  show(state) {
    this.state = state;
    this.layers.links.replaceChildren(...state.order.map((link) => this.strokes(state, link)));
  }

  // `routes` pairs the name of a state with its route, which may be null.
  showRoutes(routes, ends) {
    const onRoute = new Set(routes.flatMap(([, route]) => route?.routers ?? []));
    const lines = routes.map(([name, route]) => {
      const links = [...(route?.links ?? [])];
      return svg("g", { class: name }, ...links.map((link) => this.line(link, { "data-id": link })));
    });
    this.layers.routes.replaceChildren(...lines.reverse());
    this.element.classList.toggle("routing", routes.length > 0);
    this.routers.forEach((router, at) => {
      router.classList.toggle("end", ends.includes(at));
      router.classList.toggle("on-route", onRoute.has(at));
    });
    this.layers.routers.append(...ends.map((router) => this.routers[router]));
  }

  highlight(link) {
    const lines = link === undefined ? [] : [this.line(link, { class: "halo" }), this.strokes(this.state, link)];
    this.layers.pointed.replaceChildren(...lines);
  }

  onScreen([x, y]) {
    return [x * this.camera.scale + this.camera.x, y * this.camera.scale + this.camera.y];
  }

  along(link, share) {
    const [start, control, end] = this.curve(link);
    const at = (axis) =>
      (1 - share) ** 2 * start[axis] + 2 * share * (1 - share) * control[axis] + share ** 2 * end[axis];
    return this.onScreen([at(0), at(1)]);
  }

  // The nearest router or, failing that, link: thin lines would be hard to hit exactly.
  nearest(spot) {
    const least = (distances, reach) => {
      const distance = distances.reduce((one, other) => Math.min(one, other), Infinity);
      return distance <= reach ? distances.indexOf(distance) : undefined;
    };
    const toRouters = this.drawing.points
      .map((point) => this.onScreen(point))
      .map(([x, y]) => Math.hypot(x - spot[0], y - spot[1]));
    const router = least(toRouters, this.drawing.radius + 3);
    if (router !== undefined) return { router };
    return { link: least(this.links.name.map((_, link) => this.distanceTo(link, spot)), 10) };
  }

  distanceTo(link, [x, y]) {
    const PIECES = 8;
    let least = Infinity;
    let [x0, y0] = this.along(link, 0);
    for (let piece = 1; piece <= PIECES; piece++) {
      const [x1, y1] = this.along(link, piece / PIECES);
      const [dx, dy] = [x1 - x0, y1 - y0];
      const share = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0), 1);
      least = Math.min(least, Math.hypot(x0 + share * dx - x, y0 + share * dy - y));
      [x0, y0] = [x1, y1];
    }
    return least;
  }
}
