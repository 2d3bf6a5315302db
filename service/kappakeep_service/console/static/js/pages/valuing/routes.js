// The pages for valuation work: each is its address, its section of the navigation, and its function.

export const routes = [];
