--- A trace in the quickfix list and in a split. The step under the cursor lights up its transition in the spec.
--- A counterexample to induction and a simulation are shown in the same way.
local server = require('mcmt.server')
local split = require('mcmt.split')

local M = {}

---@class mcmt.Step
---@field transition? string
---@field line? integer
---@field endLine? integer
---@field args string[]
---@field repeat? integer
---@field changes { variable: string, index?: string, to: string }[]

---@class mcmt.Trace
---@field version integer
---@field title string
---@field induction? boolean
---@field simulation? boolean
---@field propertyLine? integer
---@field steps mcmt.Step[] Step 0, the initial state, comes first.

---@class mcmt.TraceView
---@field spec integer
---@field buffer integer
---@field target mcmt.Target
---@field trace mcmt.Trace
---@field moves? integer What the status last said of the simulation.
---@field quickfix integer The id of its quickfix list.

local marks = vim.api.nvim_create_namespace('mcmt.trace')

---@param number integer
---@param step mcmt.Step
---@return string
local function describe(number, step)
  local changes = vim.tbl_map(function(change)
    return ('%s%s = %s'):format(change.variable, change.index and '[' .. change.index .. ']' or '', change.to)
  end, step.changes)
  return table.concat({
    ('%d. %s'):format(number, step.transition),
    #step.args > 0 and '(' .. table.concat(step.args, ', ') .. ')' or '',
    step['repeat'] and ' × ' .. step['repeat'] or '',
    #changes > 0 and ': ' .. table.concat(changes, ', ') or '',
  })
end

---@param view mcmt.TraceView
---@param title string
local function fill_quickfix(view, title)
  local items = {}
  for number = 1, #view.trace.steps - 1 do
    local step = view.trace.steps[number + 1]
    table.insert(items, { bufnr = view.spec, lnum = step.line, text = describe(number, step) })
  end
  if not view.trace.simulation then
    local kind = view.trace.induction and 'W' or 'E'
    table.insert(items, { bufnr = view.spec, lnum = view.trace.propertyLine, type = kind, text = view.trace.title })
  end
  vim.fn.setqflist({}, 'r', { id = view.quickfix, title = title, items = items })
end

---@param view mcmt.TraceView
---@return boolean
local function is_current(view)
  return vim.api.nvim_buf_is_loaded(view.spec) and view.trace.version == vim.lsp.util.buf_versions[view.spec]
end

---@param view mcmt.TraceView
local function clear_mark(view)
  if vim.api.nvim_buf_is_loaded(view.spec) then
    vim.api.nvim_buf_clear_namespace(view.spec, marks, 0, -1)
  end
end

--- The step on the cursor's row of the split. Such a row starts with the step's number.
---@param view mcmt.TraceView
---@return mcmt.Step?, integer?
local function step_at_cursor(view)
  local number = tonumber(vim.api.nvim_get_current_line():match('^%s*(%d+)%s'))
  return number and is_current(view) and view.trace.steps[number + 1] or nil, number
end

--- Puts the cursor on the first row, or in a simulation on the first step that can be taken.
---@param view mcmt.TraceView
local function place_cursor(view)
  for _, window in ipairs(vim.fn.win_findbuf(view.buffer)) do
    vim.api.nvim_win_call(window, function()
      vim.cmd(view.trace.simulation and 'normal! G' or 'normal! gg')
      vim.fn.search(view.trace.simulation and [=[^\[1\]]=] or [[^\s*0\s]], view.trace.simulation and 'bc' or '')
    end)
  end
end

---@param view mcmt.TraceView
local function mark_step(view)
  clear_mark(view)
  local step = step_at_cursor(view)
  if not step or not step.line then
    return
  end
  local last = step.endLine or step.line
  local mark = { end_row = last - 1, line_hl_group = 'McmtStep', strict = false }
  vim.api.nvim_buf_set_extmark(view.spec, marks, step.line - 1, 0, mark)
  for _, window in ipairs(vim.fn.win_findbuf(view.spec)) do
    vim.api.nvim_win_set_cursor(window, { step.line, 0 })
    vim.api.nvim_win_call(window, function()
      if vim.fn.line('w$') < last or vim.fn.line('w0') > step.line then
        vim.cmd('normal! zz')
      end
    end)
  end
end

---@param view mcmt.TraceView
local function mark_freshness(view)
  local outdated = not is_current(view)
  if outdated then
    clear_mark(view)
    vim.fn.setqflist({}, 'r', { id = view.quickfix, title = 'Outdated trace' })
  end
  local warning = '%%#WarningMsg#The spec has changed. This %s belongs to its earlier text.'
  for _, window in ipairs(vim.fn.win_findbuf(view.buffer)) do
    vim.wo[window][0].winbar = outdated and warning:format(view.trace.induction and 'step' or 'run') or ''
  end
end

---@param spec integer
---@param target mcmt.Target
---@param done fun(trace?: mcmt.Trace, lines?: string[])
local function fetch(spec, target, done)
  server.request(spec, 'mcmt/trace', server.with_uri(spec, target), function(trace)
    if not trace then
      return done()
    end
    split.fetch(spec, 'mcmt.showTrace', target, function(lines)
      done(trace, lines)
    end)
  end)
end

--- Keeps the split true to the spec: it takes the new trace after an edit, or says that it is outdated.
---@param view mcmt.TraceView
local function follow(view)
  local group = vim.api.nvim_create_augroup('mcmt.trace', {})
  ---@param event string
  ---@param options vim.api.keyset.create_autocmd
  ---@param action fun(view: mcmt.TraceView)
  local function on(event, options, action)
    options.group = group
    options.callback = function()
      action(view)
    end
    vim.api.nvim_create_autocmd(event, options)
  end

  on('CursorMoved', { buffer = view.buffer }, mark_step)
  on('BufWipeout', { buffer = view.buffer }, function()
    clear_mark(view)
    vim.api.nvim_clear_autocmds({ group = group })
  end)
  on('User', { pattern = 'McmtStatus' }, function()
    mark_freshness(view)
    local status = vim.api.nvim_buf_is_loaded(view.spec) and vim.b[view.spec].mcmt_status
    if not status then
      return
    end
    local moves = status.simulation ~= vim.NIL and status.simulation or nil
    if view.trace.simulation and not moves and is_current(view) then
      return vim.schedule(function()
        pcall(vim.api.nvim_buf_delete, view.buffer, { force = true })
      end)
    end
    local has_moved = view.trace.simulation and moves ~= view.moves
    local is_settled = status.state ~= 'checking' or view.trace.induction or view.trace.simulation
    view.moves = moves
    if has_moved or is_settled and not is_current(view) then
      fetch(view.spec, view.target, function(trace, lines)
        if trace and vim.api.nvim_buf_is_valid(view.buffer) then
          view.trace = trace
          split.fill(view.buffer, lines)
          fill_quickfix(view, trace.title)
          mark_freshness(view)
          if trace.simulation then
            place_cursor(view)
          end
        end
      end)
    end
  end)
end

---@param view mcmt.TraceView
local function map_keys(view)
  ---@param key string
  ---@param description string
  ---@param action fun()
  local function map(key, description, action)
    vim.keymap.set('n', key, action, { buffer = view.buffer, nowait = true, desc = description })
  end

  map('<CR>', "Go to the step's transition, or take the step", function()
    local option = tonumber(vim.api.nvim_get_current_line():match('^%[(%d+)%] '))
    if option and view.trace.simulation then
      server.execute(view.spec, 'mcmt.takeStep', { option = option - 1 })
    elseif step_at_cursor(view) then
      mark_step(view)
      vim.fn.win_gotoid(vim.fn.bufwinid(view.spec))
    end
  end)
  map('s', 'Simulate from this step', function()
    local step, number = step_at_cursor(view)
    if step then
      M.simulate(view.spec, vim.tbl_extend('force', view.target, { step = number }))
    end
  end)
  if view.trace.simulation then
    map('u', 'Take the last step back', function()
      server.execute(view.spec, 'mcmt.undoStep', {})
    end)
  end
end

--- Starts a simulation, in an initial state or at the target's step, and shows it.
---@param spec integer
---@param target mcmt.Target
function M.simulate(spec, target)
  server.execute(spec, 'mcmt.simulate', target, function()
    M.show(spec, { simulation = true })
  end)
end

---@param spec integer
---@param target mcmt.Target
function M.show(spec, target)
  fetch(spec, target, function(trace, lines)
    if not trace then
      local no_trace = 'there is no trace: no property of this file is known to be violated.'
      return server.complain(target.induction and 'there is no counterexample to induction.' or no_trace)
    end
    vim.fn.setqflist({}, ' ', { nr = '$' })
    ---@type mcmt.TraceView
    local view = {
      spec = spec,
      buffer = split.open(spec, 'mcmt-trace', lines),
      target = target,
      trace = trace,
      quickfix = vim.fn.getqflist({ id = 0 }).id,
    }
    fill_quickfix(view, trace.title)
    follow(view)
    vim.wo[0][0].cursorline = true
    place_cursor(view)
    map_keys(view)
  end)
end

return M
