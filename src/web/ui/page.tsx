import type { ComponentChildren, JSX } from "preact";

interface HeadedProps {
  title: string;
  lead?: string;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Page({ title, lead, actions, children }: HeadedProps): JSX.Element {
  return (
    <div class="page">
      <div class="heading">
        <div>
          <h1>{title}</h1>
          <p>{lead}</p>
        </div>
        <div class="actions">{actions}</div>
      </div>
      {children}
    </div>
  );
}

export function Card({ title, lead, actions, children }: HeadedProps): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <div class="heading">
        <div>
          <h2>{title}</h2>
          {lead && <p>{lead}</p>}
        </div>
        {actions}
      </div>
      {children}
    </section>
  );
}

/** On a phone each row becomes a card, with the heading beside each value. */
export function List({
  headings,
  rows,
}: {
  headings: string[];
  rows: { key: string | number; cells: ComponentChildren[] }[];
}): JSX.Element {
  return (
    <table class="list">
      <thead>
        <tr>
          {headings.map((heading) => (
            <th key={heading} scope="col">
              {heading || <span class="unseen">Actions</span>}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ key, cells }) => (
          <tr key={key}>
            {headings.map((heading, at) => (
              <td key={heading} data-heading={heading}>
                <div>{cells[at]}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
