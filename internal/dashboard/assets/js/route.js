// The place is kept in the URL's fragment: #case=patient-1, #view=logs&window=…

export const here = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const encode = (parameters) =>
  new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null)).toString().replaceAll('%3A', ':');

export const link = (place) => `#${encode(place)}`;

export const linkToTrace = (id, start, eventID) => link({ case: id, window: start, event: eventID });

// settle names the place that the page chose, without a step in the history.
export const settle = (place) => history.replaceState(null, '', link(place));
