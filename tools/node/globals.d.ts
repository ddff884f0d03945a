// A report gets dygraphs as a global, while its types describe a module.
import Graph from "dygraphs";

declare global {
  const Dygraph: typeof Graph;
  type Dygraph = Graph;
}
